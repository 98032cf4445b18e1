package dev.nexa.forge.api.jobs;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.ConflictException;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Resources;
import java.time.Instant;

/** Ends attempts on the server's word. The operator then ends their jobs and stops their processes. */
public final class Stops {
    private Stops() {}

    /** Fails the job's latest attempt, unless it has ended by now. */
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
