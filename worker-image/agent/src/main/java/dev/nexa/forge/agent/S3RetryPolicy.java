package dev.nexa.forge.agent;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;

/** The backoff and the retry limit for one request to S3. A worker that can never reach S3 must report that. */
final class S3RetryPolicy {
    private static final Duration MAX_OUTAGE = Duration.ofMinutes(10);
    private static final Duration MAX_BACKOFF = Duration.ofSeconds(5);
    private static final int MAX_REFUSALS = 3;

    private Duration pause = Duration.ofMillis(200);
    private long firstFailure;
    private int failures;
    private int refusals;

    void pauseAfter(IOException failure) throws PresignedUrl.Refused, InterruptedException {
        if (failure instanceof PresignedUrl.Refused refused) {
            if (++refusals == MAX_REFUSALS) {
                throw refused;
            }
        } else if (failures++ == 0) {
            firstFailure = System.nanoTime();
            System.err.println(failure.getMessage() + "; trying again");
        } else if (System.nanoTime() - firstFailure > MAX_OUTAGE.toNanos()) {
            throw new StepFailure(
                    FailureReason.INTERNAL_ERROR,
                    "gave up after " + MAX_OUTAGE.toMinutes() + " minutes: " + failure.getMessage(),
                    failure);
        }
        Thread.sleep(pause.toMillis());
        pause = Collections.min(List.of(pause.multipliedBy(2), MAX_BACKOFF));
    }
}
