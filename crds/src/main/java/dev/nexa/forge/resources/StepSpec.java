package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One step of a pipeline. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record StepSpec(
        @JsonPropertyDescription("The step's name within the pipeline.")
        @Required
        @Pattern("^[A-Za-z]([-_A-Za-z0-9]{0,61}[A-Za-z0-9])?$")
        String id,

        @JsonPropertyDescription(FieldDescriptions.USES) @Required
        String uses,

        @JsonPropertyDescription("Inputs by name: a reference, an artifact id or a URI; with the CLI also a path.")
        Map<String, String> in,

        @JsonPropertyDescription("The stage's parameters, in snake_case.") @Nullable
        JsonNode params,

        @JsonPropertyDescription("Steps to wait for, besides those referred to. The default is the step above.")
        @Nullable
        List<String> after,

        @JsonPropertyDescription("A CEL expression over `params` and `steps`. The step is skipped if it is false.")
        @Nullable
        String when,

        @JsonPropertyDescription("What the step needs from its machine.") @Nullable
        ResourceRequest resources,

        @JsonPropertyDescription("The container image of a command step on a cluster.") @Nullable
        String image,

        @JsonPropertyDescription("The tenant's secrets, whose variables the step gets.")
        List<String> secrets,

        @JsonPropertyDescription("Whether an earlier identical step's result may be reused. The default is true.")
        @Nullable
        Boolean cache,

        @JsonPropertyDescription("Any text. Changing it makes the step run again.") @Nullable
        String cacheHint,

        @JsonPropertyDescription(
                "What trains or serves: `hf` or `hf_runtime`, which both name Forge's engine, or on a cluster `axolotl` or `vllm`.")
        @Pattern("^(hf|hf_runtime|axolotl|vllm)$")
        @Nullable
        String backend,

        @JsonPropertyDescription(FieldDescriptions.SCHEDULER) @Pattern(JobSpec.SCHEDULERS) @Nullable
        String scheduler,

        @JsonPropertyDescription(FieldDescriptions.RETRY) @Nullable
        RetryPolicy retry,

        @JsonPropertyDescription(FieldDescriptions.DELAY) @Nullable
        String delay,

        @JsonPropertyDescription(FieldDescriptions.TIMEOUT) @Nullable
        String timeout,

        @JsonPropertyDescription(FieldDescriptions.GRACE_PERIOD) @Nullable
        String gracePeriod,

        @JsonPropertyDescription(FieldDescriptions.MAX_AGE) @Nullable
        String maxAge,

        @JsonPropertyDescription(FieldDescriptions.QUEUE) @Nullable
        String queue,

        @JsonPropertyDescription(FieldDescriptions.PRIORITY) @Nullable
        Integer priority,

        @JsonPropertyDescription(FieldDescriptions.CONCURRENCY) @Nullable
        List<ConcurrencyLimit> concurrency,

        @JsonPropertyDescription(FieldDescriptions.RATE_LIMITS) @Nullable
        List<RateLimit> rateLimits,

        @JsonPropertyDescription(FieldDescriptions.FOR_EACH) @Nullable
        ForEach forEach,

        @JsonPropertyDescription(FieldDescriptions.SHARDS) @Min(1) @Max(256) @Nullable
        Integer shards,

        @JsonPropertyDescription(FieldDescriptions.PIPELINE) @Nullable
        PipelineRef pipeline,

        @JsonPropertyDescription(FieldDescriptions.ON_SUCCESS) @Nullable
        StepWork onSuccess,

        @JsonPropertyDescription(FieldDescriptions.ON_FAILURE) @Nullable
        StepWork onFailure,

        @JsonPropertyDescription(FieldDescriptions.METADATA) @Nullable
        Map<String, String> metadata,

        @JsonPropertyDescription(
                "Work that takes its place if it fails after all retries, and sees the failure as `$(item)`.")
        @Nullable
        StepWork fallback,

        @JsonPropertyDescription("Other ways to do it, by name, of which a run may choose one.") @Nullable
        Map<String, StepWork> variants) {

    public StepSpec(
            String id,
            String uses,
            Map<String, String> in,
            @Nullable JsonNode params,
            @Nullable List<String> after,
            @Nullable String when,
            @Nullable ResourceRequest resources,
            @Nullable String image,
            List<String> secrets,
            @Nullable Boolean cache,
            @Nullable String cacheHint,
            @Nullable String backend,
            @Nullable String scheduler) {
        this(
                id, uses, in, params, after, when, resources, image, secrets, cache, cacheHint, backend, scheduler,
                null, null, null, null, null, null, null, null, null, null, null, null, null, null, null, null, null);
    }

    public StepSpec {
        in = requireNonNullElse(in, Map.of());
        secrets = requireNonNullElse(secrets, List.of());
    }

    public StepSpec uncachedByDefault() {
        return cache == null ? StepSpecBuilder.builder(this).cache(false).build() : this;
    }
}
