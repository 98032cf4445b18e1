package dev.nexa.forge.resources;

import static dev.nexa.forge.resources.JobField.Rule.DURATION;
import static dev.nexa.forge.resources.JobField.Rule.NOT_FOR_PIPELINES;
import static dev.nexa.forge.resources.JobField.Rule.NOT_IN_BODY;
import static dev.nexa.forge.resources.JobField.Rule.POSITIVE_DURATION;
import static dev.nexa.forge.resources.JobField.Rule.REFERENCES;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.durations.Durations;
import io.fabric8.crd.generator.annotation.PrinterColumn;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One piece of work, with every reference resolved. Only {@code cancel} and {@code paused} may change. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record JobSpec(
        @JsonPropertyDescription(FieldDescriptions.USES) @Required @PrinterColumn(name = "Uses") @JobField(NOT_IN_BODY)
        String uses,

        @JsonPropertyDescription("Inputs by name: an artifact id or a URI.") @JobField(NOT_IN_BODY)
        Map<String, String> in,

        @JsonPropertyDescription("The stage's parameters, in snake_case.") @JobField(NOT_IN_BODY) @Nullable
        JsonNode params,

        @JsonPropertyDescription("What the job needs from its machine.") @JobField(NOT_FOR_PIPELINES) @Nullable
        ResourceRequest resources,

        @JsonPropertyDescription("The container image of a command on a cluster.") @JobField(REFERENCES) @Nullable
        String image,

        @JsonPropertyDescription("The tenant's secrets, whose variables the job gets.") @JobField(NOT_FOR_PIPELINES)
        List<String> secrets,

        @JsonPropertyDescription("Whether an earlier identical job's result may be reused. The default is true.")
        @Nullable
        Boolean cache,

        @JsonPropertyDescription("Any text. Changing it keeps the job from matching earlier ones.")
        @JobField(NOT_FOR_PIPELINES)
        @Nullable
        String cacheHint,

        @JsonPropertyDescription("Set to true to stop the job.") @JobField(NOT_IN_BODY)
        boolean cancel,

        @JsonPropertyDescription(FieldDescriptions.RETRY) @JobField({REFERENCES, NOT_FOR_PIPELINES}) @Nullable
        RetryPolicy retry,

        @JsonPropertyDescription(FieldDescriptions.DELAY) @JobField({REFERENCES, DURATION}) @Nullable
        String delay,

        @JsonPropertyDescription(FieldDescriptions.TIMEOUT) @JobField({REFERENCES, POSITIVE_DURATION}) @Nullable
        String timeout,

        @JsonPropertyDescription(FieldDescriptions.GRACE_PERIOD)
        @JobField({REFERENCES, DURATION, NOT_FOR_PIPELINES})
        @Nullable
        String gracePeriod,

        @JsonPropertyDescription(FieldDescriptions.MAX_AGE) @JobField({REFERENCES, POSITIVE_DURATION}) @Nullable
        String maxAge,

        @JsonPropertyDescription(FieldDescriptions.QUEUE) @JobField({REFERENCES, NOT_FOR_PIPELINES}) @Nullable
        String queue,

        @JsonPropertyDescription(FieldDescriptions.PRIORITY) @Nullable
        Integer priority,

        @JsonPropertyDescription(FieldDescriptions.CONCURRENCY) @JobField(REFERENCES) @Nullable
        List<ConcurrencyLimit> concurrency,

        @JsonPropertyDescription(FieldDescriptions.RATE_LIMITS) @JobField(REFERENCES) @Nullable
        List<RateLimit> rateLimits,

        @JsonPropertyDescription(FieldDescriptions.FOR_EACH) @Nullable
        ForEach forEach,

        @JsonPropertyDescription(FieldDescriptions.SHARDS) @Min(1) @Max(256) @Nullable
        Integer shards,

        @JsonPropertyDescription(FieldDescriptions.PIPELINE) @JobField(NOT_IN_BODY) @Nullable
        PipelineRef pipeline,

        @JsonPropertyDescription(FieldDescriptions.ON_SUCCESS) @Nullable
        StepWork onSuccess,

        @JsonPropertyDescription(FieldDescriptions.ON_FAILURE) @Nullable
        StepWork onFailure,

        @JsonPropertyDescription(FieldDescriptions.METADATA) @JobField(REFERENCES) @Nullable
        Map<String, String> metadata,

        @JsonPropertyDescription(FieldDescriptions.WEBHOOKS) @Nullable
        List<Webhook> webhooks,

        @JsonPropertyDescription(FieldDescriptions.EXPIRE_AFTER) @JobField(DURATION) @Nullable
        String expireAfter,

        @JsonPropertyDescription(FieldDescriptions.WITHIN) @JobField(NOT_IN_BODY) @Nullable
        List<ConcurrencyLimit> within,

        @JsonPropertyDescription(
                "Set by Forge in a fan-out: what its references to the run's parameters and steps stand for.")
        @JobField(NOT_IN_BODY)
        @Nullable
        JsonNode values,

        @JsonPropertyDescription("While true, no attempt begins.")
        @JsonInclude(JsonInclude.Include.NON_DEFAULT)
        @JobField(NOT_IN_BODY)
        boolean paused,

        @JsonPropertyDescription(FieldDescriptions.SCHEDULER) @Pattern(JobSpec.SCHEDULERS) @Nullable
        String scheduler) {
    public static final String SLURM = "slurm";
    public static final String SCHEDULERS = "^(local|k8s|slurm)$";

    public JobSpec(
            String uses,
            Map<String, String> in,
            @Nullable JsonNode params,
            @Nullable ResourceRequest resources,
            @Nullable String image,
            List<String> secrets,
            @Nullable Boolean cache,
            @Nullable String cacheHint,
            boolean cancel,
            @Nullable RetryPolicy retry,
            @Nullable String delay,
            @Nullable String timeout,
            @Nullable String gracePeriod,
            @Nullable String maxAge,
            @Nullable String queue,
            @Nullable Integer priority,
            @Nullable List<ConcurrencyLimit> concurrency,
            @Nullable List<RateLimit> rateLimits,
            @Nullable ForEach forEach,
            @Nullable Integer shards,
            @Nullable PipelineRef pipeline,
            @Nullable StepWork onSuccess,
            @Nullable StepWork onFailure,
            @Nullable Map<String, String> metadata,
            @Nullable List<Webhook> webhooks,
            @Nullable String expireAfter,
            @Nullable List<ConcurrencyLimit> within,
            @Nullable JsonNode values,
            boolean paused) {
        this(
                uses,
                in,
                params,
                resources,
                image,
                secrets,
                cache,
                cacheHint,
                cancel,
                retry,
                delay,
                timeout,
                gracePeriod,
                maxAge,
                queue,
                priority,
                concurrency,
                rateLimits,
                forEach,
                shards,
                pipeline,
                onSuccess,
                onFailure,
                metadata,
                webhooks,
                expireAfter,
                within,
                values,
                paused,
                null);
    }

    public JobSpec(
            String uses,
            Map<String, String> in,
            @Nullable JsonNode params,
            @Nullable ResourceRequest resources,
            @Nullable String image,
            List<String> secrets,
            @Nullable Boolean cache,
            @Nullable String cacheHint,
            boolean cancel) {
        this(
                uses, in, params, resources, image, secrets, cache, cacheHint, cancel, null, null, null, null, null,
                null, null, null, null, null, null, null, null, null, null, null, null, null, null, false);
    }

    public JobSpec {
        in = requireNonNullElse(in, Map.of());
        secrets = requireNonNullElse(secrets, List.of());
    }

    /** Returns whether other Jobs or a run do its work, so that it has no attempts. */
    public boolean composite() {
        return forEach != null || pipeline != null || requireNonNullElse(shards, 1) > 1;
    }

    public String queueName() {
        return requireNonNullElse(queue, Names.DEFAULT_QUEUE);
    }

    /** Returns the time between the signal at its timeout and the kill. */
    public Duration grace() {
        return Durations.parse(requireNonNullElse(gracePeriod, "30s"));
    }
}
