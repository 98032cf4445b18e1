package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a pipeline does. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record PipelineSpec(
        @JsonPropertyDescription("What the pipeline is for.") @Nullable
        String description,

        @JsonPropertyDescription("Parameters by name.") Map<String, Parameter> params,
        @JsonPropertyDescription("The steps.") @Required List<StepSpec> steps,

        @JsonPropertyDescription("Whether applying a new spec starts a run (OnApply, the default) or not (Manual).")
        @Nullable
        Trigger trigger,

        @JsonPropertyDescription("Starts runs at set times, and then none when it is applied.") @Nullable
        Schedule schedule,

        @JsonPropertyDescription("Stops a run's jobs once it has cost this many US dollars.")
        @Min(0)
        @Max(1e12)
        @Nullable
        Double budgetUsd) {

    public PipelineSpec(
            @Nullable String description,
            Map<String, Parameter> params,
            List<StepSpec> steps,
            @Nullable Trigger trigger) {
        this(description, params, steps, trigger, null, null);
    }

    public PipelineSpec {
        params = requireNonNullElse(params, Map.of());
    }

    /** Whether it runs with nobody to give its parameters values. */
    public boolean startsByItself() {
        return schedule != null || trigger != Trigger.MANUAL;
    }

    /** With its schedule, if it has one, suspended or not. */
    public PipelineSpec suspended(boolean suspend) {
        return schedule == null
                ? this
                : PipelineSpecBuilder.builder(this)
                        .schedule(ScheduleBuilder.builder(schedule)
                                .suspend(suspend)
                                .build())
                        .build();
    }

    public enum Trigger {
        @JsonProperty("OnApply")
        ON_APPLY,
        @JsonProperty("Manual")
        MANUAL
    }
}
