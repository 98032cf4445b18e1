package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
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
        Double budgetUsd,

        @JsonPropertyDescription("Steps that run after all the others, however those ended.")
        @JsonProperty("finally")
        @Nullable
        List<StepSpec> finalSteps,

        @JsonPropertyDescription(FieldDescriptions.ON_SUCCESS) @Nullable
        StepWork onSuccess,

        @JsonPropertyDescription(FieldDescriptions.ON_FAILURE) @Nullable
        StepWork onFailure,

        @JsonPropertyDescription("How long a run may take, after which its steps are cancelled and it fails.") @Nullable
        String deadline,

        @JsonPropertyDescription(
                "How many of a run's jobs may run at once, those of its fan-outs and pipeline steps included.")
        @Min(1)
        @Nullable
        Integer parallelism,

        @JsonPropertyDescription(
                "The run's result, which may hold references. As a step of another, a pipeline has its last step's by default.")
        @Nullable
        JsonNode result,

        @JsonPropertyDescription("The run's outputs, each a reference to a step's. The default is as for `result`.")
        @Nullable
        Map<String, String> outputs,

        @JsonPropertyDescription("Groups its runs with others.") @Pattern(Names.LABEL_VALUE) @Nullable
        String project,

        @JsonPropertyDescription("Your name for this version of the pipeline, such as `v1.2.0`.")
        @Pattern(Names.REGION)
        @Nullable
        String version,

        @JsonPropertyDescription(FieldDescriptions.METADATA) @Nullable
        Map<String, String> metadata,

        @JsonPropertyDescription(FieldDescriptions.WEBHOOKS) @Nullable
        List<Webhook> webhooks,

        @JsonPropertyDescription(FieldDescriptions.EXPIRE_AFTER) @Nullable
        String expireAfter,

        @JsonPropertyDescription("An MLflow server that each run is reported to when it ends.") @Nullable
        Mlflow mlflow) {

    public PipelineSpec(
            @Nullable String description,
            Map<String, Parameter> params,
            List<StepSpec> steps,
            @Nullable Trigger trigger,
            @Nullable Schedule schedule,
            @Nullable Double budgetUsd,
            @Nullable List<StepSpec> finalSteps,
            @Nullable StepWork onSuccess,
            @Nullable StepWork onFailure,
            @Nullable String deadline,
            @Nullable Integer parallelism,
            @Nullable JsonNode result,
            @Nullable Map<String, String> outputs,
            @Nullable String project,
            @Nullable String version,
            @Nullable Map<String, String> metadata,
            @Nullable List<Webhook> webhooks,
            @Nullable String expireAfter) {
        this(
                description,
                params,
                steps,
                trigger,
                schedule,
                budgetUsd,
                finalSteps,
                onSuccess,
                onFailure,
                deadline,
                parallelism,
                result,
                outputs,
                project,
                version,
                metadata,
                webhooks,
                expireAfter,
                null);
    }

    public PipelineSpec(
            @Nullable String description,
            Map<String, Parameter> params,
            List<StepSpec> steps,
            @Nullable Trigger trigger,
            @Nullable Schedule schedule,
            @Nullable Double budgetUsd) {
        this(
                description,
                params,
                steps,
                trigger,
                schedule,
                budgetUsd,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null);
    }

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

    /** Returns whether it runs with nobody to give its parameters values. */
    public boolean startsByItself() {
        return schedule != null || trigger != Trigger.MANUAL;
    }

    /** Returns a copy whose schedule, if it has one, is suspended or resumed. */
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

    /** Returns its steps, and then its {@code finally} steps. */
    public List<StepSpec> allSteps() {
        return Stream.concat(steps.stream(), requireNonNullElse(finalSteps, List.<StepSpec>of()).stream())
                .toList();
    }
}
