package dev.nexa.forge.operator.runs;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.results.StepOutcomes;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRunStatus;
import org.jspecify.annotations.Nullable;

/** The state of a step, a fallback or a handler, and its Job if it has one. */
record StepState(
        Phase phase,
        @Nullable FailureReason reason,
        @Nullable String message,
        @Nullable Job job) {
    static final StepState WAITING = new StepState(Phase.PENDING, null, null, null);

    static StepState of(Job job) {
        return new StepState(
                job.status().phase(), job.status().reason(), job.status().message(), job);
    }

    static StepState of(PipelineRunStatus.Unstarted step) {
        return new StepState(step.phase(), step.reason(), step.message(), null);
    }

    /** This leaves out the phases of a live Job, each of which would cost the run a write. */
    String summary() {
        String state =
                phase.ended() ? Json.CAMEL.convertValue(phase, String.class) : job == null ? "Waiting" : "Started";
        return job == null ? state : state + " (" + job.name() + ")";
    }

    /** Returns what references to the step see. Throws {@link IllegalArgumentException} if a stored result has gone. */
    ObjectNode outcome(StepOutcomes outcomes, boolean withResult) {
        return job == null ? StepOutcomes.of(phase, reason, message) : outcomes.of(job, withResult);
    }
}
