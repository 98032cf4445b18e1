package dev.nexa.forge.agent;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.steps.StepFailure;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One of the tries that {@code forge worker} gives an attempt on its machine, each in a fresh process.
 *
 * @param number counts from 0
 * @param last whether a failure must be reported, as it must wherever nothing would start the agent again
 */
record LocalRetry(int number, boolean last) {
    /** Several tries can write to one log, so each gets its own range of line numbers. */
    private static final long LINES = 200_000;

    private static final Set<FailureReason> OVER_THE_NETWORK =
            Set.of(FailureReason.MODEL_UNAVAILABLE, FailureReason.TEACHER_FAILED);

    static LocalRetry fromEnvironment() {
        int number = number(WorkerProtocol.TRY_VARIABLE);
        return new LocalRetry(number, number >= number(WorkerProtocol.RETRIES_VARIABLE));
    }

    long firstLine() {
        return number * LINES;
    }

    /**
     * Whether the failure is transient: out of memory, a network error, a crash, or a command that asks for a retry.
     */
    boolean isTransient(Throwable failure) {
        if (last || (failure instanceof ApiClient.Refusal refusal && refusal.isFinal())) {
            return false;
        }
        if (failure instanceof CommandStep.Failed command) {
            return command.exitCode() == WorkerProtocol.TRY_AGAIN;
        }
        if (failure instanceof StepFailure step) {
            return step.reason() == FailureReason.OUT_OF_MEMORY
                    || step.reason() == FailureReason.INTERNAL_ERROR
                    || (OVER_THE_NETWORK.contains(step.reason())
                            && Stream.<@Nullable Throwable>iterate(
                                            step,
                                            Objects::nonNull,
                                            cause -> requireNonNull(cause).getCause())
                                    .anyMatch(LocalRetry::isNetwork));
        }
        return true;
    }

    private static boolean isNetwork(@Nullable Throwable cause) {
        return cause instanceof java.net.SocketException
                || cause instanceof java.net.UnknownHostException
                || cause instanceof java.io.InterruptedIOException
                || cause instanceof java.net.http.HttpTimeoutException;
    }

    private static int number(String variable) {
        return Integer.parseInt(requireNonNullElse(System.getenv(variable), "0"));
    }
}
