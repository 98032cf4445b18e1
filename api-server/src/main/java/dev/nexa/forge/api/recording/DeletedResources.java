package dev.nexa.forge.api.recording;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.JobStatusBuilder;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunStatusBuilder;
import java.time.Instant;
import java.util.Optional;

/** Gives a final status to a job or a run whose resource was deleted before it finished. */
final class DeletedResources {
    private DeletedResources() {}

    static Job of(Job job, Instant at) {
        String message = "the job was deleted";
        JobStatus status = job.status();
        Optional<Attempt> latest = status.latestAttempt();
        if (latest.filter(attempt -> attempt.outcome() == Phase.COMPLETED).isPresent()) {
            return job.withStatus(
                    status.change().phase(Phase.COMPLETED).completedAt(at).build());
        }
        JobStatusBuilder closed = latest.filter(Attempt::open)
                .map(attempt -> status.with(AttemptBuilder.builder(attempt)
                        .outcome(Phase.CANCELLED)
                        .reason(FailureReason.CANCELLED)
                        .message(message)
                        .finishedAt(at)
                        .build()))
                .orElseGet(status::change);
        return job.withStatus(closed.phase(Phase.CANCELLED)
                .reason(FailureReason.CANCELLED)
                .message(message)
                .progress(null)
                .completedAt(at)
                .build());
    }

    static PipelineRun of(PipelineRun run, Instant at) {
        return run.withStatus(PipelineRunStatusBuilder.builder(run.status())
                .phase(Phase.CANCELLED)
                .reason(FailureReason.CANCELLED)
                .message("the run was deleted")
                .completedAt(at)
                .build());
    }
}
