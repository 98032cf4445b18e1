package dev.nexa.forge.api.attempts;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import java.time.Instant;

/** Fails attempts on the server's initiative. The operator then finishes their jobs and stops their processes. */
public final class AttemptTerminator {
    private AttemptTerminator() {}

    /** Fails the job's latest attempt, unless it has already ended. */
    public static void fail(Resources resources, Job job, FailureReason reason, String message, Instant now) {
        int number = job.status().attempts().size();
        ConflictException.retrying(() -> resources
                .get(Job.class, job.tenant(), job.name())
                .filter(current -> current.uid().equals(job.uid()))
                .flatMap(current -> current.status()
                        .latestAttempt()
                        .filter(attempt -> attempt.open() && attempt.number() == number)
                        .map(attempt -> AttemptBuilder.builder(attempt)
                                .outcome(Phase.FAILED)
                                .reason(reason)
                                .message(message)
                                .finishedAt(now)
                                .build())
                        .map(closed -> resources.updateStatus(
                                current.withStatus(current.status().with(closed).build())))));
    }
}
