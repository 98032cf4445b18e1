package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.crd.generator.annotation.PrinterColumn;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Whether a pipeline is valid, and how its latest spec fared. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record PipelineStatus(
        @JsonPropertyDescription("The run that the latest spec, or the schedule, started.")
        @PrinterColumn(name = "Last run")
        @Nullable
        String lastRun,

        @JsonPropertyDescription("That run's phase.") @PrinterColumn(name = "Phase") @Nullable
        Phase lastRunPhase,

        @JsonPropertyDescription("A hash of the spec that the latest run was started for.") @Nullable
        String specHash,

        @JsonPropertyDescription("What is wrong with the spec, or how the run ended.")
        @PrinterColumn(name = "Message", priority = 1)
        @Nullable
        String message,

        @JsonPropertyDescription("The generation of the spec that this status is about.")
        long observedGeneration,

        @JsonPropertyDescription("Ready says whether the spec is valid; Succeeded and Finished follow the latest run.")
        List<StatusCondition> conditions,

        @JsonPropertyDescription("How far its schedule has come.") @Nullable
        ScheduleStatus schedule,

        @JsonPropertyDescription("The version under which the spec is kept.") @Nullable
        String version) {

    public PipelineStatus(
            @Nullable String lastRun,
            @Nullable Phase lastRunPhase,
            @Nullable String specHash,
            @Nullable String message,
            long observedGeneration,
            List<StatusCondition> conditions,
            @Nullable ScheduleStatus schedule) {
        this(lastRun, lastRunPhase, specHash, message, observedGeneration, conditions, schedule, null);
    }

    public PipelineStatus(
            @Nullable String lastRun,
            @Nullable Phase lastRunPhase,
            @Nullable String specHash,
            @Nullable String message,
            long observedGeneration,
            List<StatusCondition> conditions) {
        this(lastRun, lastRunPhase, specHash, message, observedGeneration, conditions, null);
    }

    public PipelineStatus {
        conditions = requireNonNullElse(conditions, List.of());
    }
}
