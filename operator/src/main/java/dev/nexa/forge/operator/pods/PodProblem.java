package dev.nexa.forge.operator.pods;

import dev.nexa.forge.failures.FailureReason;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A problem with a Pod, or something that blocks it.
 *
 * @param timeout how long it may last before the attempt fails; null if the Pod may wait indefinitely
 */
public record PodProblem(
        FailureReason reason,
        String message,
        @Nullable Duration timeout,
        @Nullable Integer exitCode) {
    static PodProblem fatal(FailureReason reason, String message) {
        return new PodProblem(reason, message, Duration.ZERO, null);
    }

    static PodProblem forSeconds(long seconds, FailureReason reason, String message) {
        return new PodProblem(reason, message, Duration.ofSeconds(seconds), null);
    }

    public static PodProblem queued(String message) {
        return new PodProblem(FailureReason.UNSCHEDULABLE, message, null, null);
    }
}
