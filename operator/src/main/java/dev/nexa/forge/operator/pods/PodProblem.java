package dev.nexa.forge.operator.pods;

import dev.nexa.forge.failures.FailureReason;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Something wrong with a Pod, or in its way.
 *
 * @param patience how long it may last before the attempt fails; absent where waiting is only fair
 */
public record PodProblem(
        FailureReason reason,
        String message,
        @Nullable Duration patience,
        @Nullable Integer exitCode) {
    static PodProblem fatal(FailureReason reason, String message) {
        return new PodProblem(reason, message, Duration.ZERO, null);
    }

    static PodProblem forSeconds(long seconds, FailureReason reason, String message) {
        return new PodProblem(reason, message, Duration.ofSeconds(seconds), null);
    }

    static PodProblem queued(String message) {
        return new PodProblem(FailureReason.UNSCHEDULABLE, message, null, null);
    }
}
