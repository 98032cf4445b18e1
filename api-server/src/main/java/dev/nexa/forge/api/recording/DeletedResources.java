package dev.nexa.forge.api.recording;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunStatusBuilder;
import java.time.Instant;

/** Gives a final status to a job or a run whose resource was deleted before it finished. */
final class DeletedResources {
    private DeletedResources() {}

    static Job of(Job job, Instant at) {
        return job.withStatus(Cancellation.statusAfter(job.status(), "the job was deleted", at));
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
