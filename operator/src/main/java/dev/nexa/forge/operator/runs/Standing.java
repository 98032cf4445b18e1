package dev.nexa.forge.operator.runs;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.results.Outcomes;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRunStatus;
import org.jspecify.annotations.Nullable;

/** How a step, a fallback or a handler stands, and the Job that says so, if it has one. */
record Standing(
        Phase phase,
        @Nullable FailureReason reason,
        @Nullable String message,
        @Nullable Job job) {
    static final Standing WAITING = new Standing(Phase.PENDING, null, null, null);

    static Standing of(Job job) {
        return new Standing(
                job.status().phase(), job.status().reason(), job.status().message(), job);
    }

    static Standing of(PipelineRunStatus.Unstarted step) {
        return new Standing(step.phase(), step.reason(), step.message(), null);
    }

    /** For references. Throws {@link IllegalArgumentException} if a part of it has gone. */
    ObjectNode outcome(Outcomes outcomes) {
        return job == null ? Outcomes.of(phase, reason, message) : outcomes.of(job);
    }
}
