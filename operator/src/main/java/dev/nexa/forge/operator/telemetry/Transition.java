package dev.nexa.forge.operator.telemetry;

import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import java.util.Optional;

/** One write of a status by a reconciler. */
public record Transition(ForgeResource before, ForgeResource after) {
    /** Returns the failed attempt that this write chose to follow with another. */
    public Optional<Attempt> retried() {
        if (before instanceof Job old
                && after instanceof Job job
                && job.status().retries() > old.status().retries()) {
            return job.status().attempts().stream()
                    .filter(attempt -> attempt.number() == job.status().retries())
                    .findFirst();
        }
        return Optional.empty();
    }

    /** Returns the attempt that this write opened. */
    Optional<Attempt> opened() {
        return before instanceof Job old
                        && after instanceof Job job
                        && job.status().attempts().size()
                                > old.status().attempts().size()
                ? job.status().latestAttempt()
                : Optional.empty();
    }

    /** Returns the terminal phase that a job or a run reached in this write. */
    public Optional<Phase> ending() {
        return phase(after)
                .filter(Phase::ended)
                .filter(ended -> phase(before).filter(Phase::ended).isEmpty());
    }

    private static Optional<Phase> phase(ForgeResource resource) {
        if (resource instanceof Job job) {
            return Optional.of(job.status().phase());
        }
        return resource instanceof PipelineRun run ? Optional.of(run.status().phase()) : Optional.empty();
    }
}
