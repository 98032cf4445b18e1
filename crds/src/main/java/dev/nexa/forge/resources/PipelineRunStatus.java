package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.FailureReason;
import io.fabric8.crd.generator.annotation.PrinterColumn;
import io.fabric8.crd.generator.annotation.SchemaFrom;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Counts and references. Each step's own state is in its Job. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record PipelineRunStatus(
        @JsonPropertyDescription("Where the run stands.") @PrinterColumn(name = "Phase")
        Phase phase,

        @JsonPropertyDescription("Why it failed.") @Nullable FailureReason reason,

        @JsonPropertyDescription("The cause, for people.") @PrinterColumn(name = "Message", priority = 1) @Nullable
        String message,

        @JsonPropertyDescription("Steps that have ended, of all steps.") @PrinterColumn(name = "Steps") @Nullable
        String steps,

        @JsonPropertyDescription("Steps that ended without a Job.")
        List<Unstarted> unstarted,

        @JsonPropertyDescription("The sum of its jobs' costs, in US dollars.") @PrinterColumn(name = "Cost") @Nullable
        String costUsd,

        @JsonPropertyDescription("When it ended.") @SchemaFrom(type = String.class) @Nullable
        Instant completedAt,

        @JsonPropertyDescription("The generation of the spec that this status is about.")
        long observedGeneration,

        @JsonPropertyDescription("Succeeded and Finished.") List<StatusCondition> conditions,

        @JsonPropertyDescription("The pipeline's `result`, once it has completed.") @Nullable
        JsonNode result,

        @JsonPropertyDescription("The Artifact of each of the pipeline's `outputs`.") @Nullable
        Map<String, String> outputs,

        @JsonPropertyDescription(
                "Each step as `ID: STATE`, with its Job's name. A step that has a Job is `Started` until it ends.")
        @Nullable
        List<String> stepStates) {

    public PipelineRunStatus(
            Phase phase,
            @Nullable FailureReason reason,
            @Nullable String message,
            @Nullable String steps,
            List<Unstarted> unstarted,
            @Nullable String costUsd,
            @Nullable Instant completedAt,
            long observedGeneration,
            List<StatusCondition> conditions,
            @Nullable JsonNode result,
            @Nullable Map<String, String> outputs) {
        this(
                phase,
                reason,
                message,
                steps,
                unstarted,
                costUsd,
                completedAt,
                observedGeneration,
                conditions,
                result,
                outputs,
                null);
    }

    public PipelineRunStatus(
            Phase phase,
            @Nullable FailureReason reason,
            @Nullable String message,
            @Nullable String steps,
            List<Unstarted> unstarted,
            @Nullable String costUsd,
            @Nullable Instant completedAt,
            long observedGeneration,
            List<StatusCondition> conditions) {
        this(
                phase,
                reason,
                message,
                steps,
                unstarted,
                costUsd,
                completedAt,
                observedGeneration,
                conditions,
                null,
                null);
    }

    public PipelineRunStatus {
        phase = requireNonNullElse(phase, Phase.PENDING);
        unstarted = requireNonNullElse(unstarted, List.of());
        conditions = requireNonNullElse(conditions, List.of());
    }

    /** A step that was skipped, blocked or cancelled, or that failed before it could start. */
    @JsonInclude(JsonInclude.Include.NON_NULL)
    @JsonIgnoreProperties(ignoreUnknown = true)
    public record Unstarted(
            @JsonPropertyDescription("The step's id.") String step,
            @JsonPropertyDescription("How it ended.") Phase phase,

            @JsonPropertyDescription("Why it failed.") @Nullable
            FailureReason reason,

            @JsonPropertyDescription("The cause, for people.")
            String message) {}
}
