package dev.nexa.forge.stages;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.resources.AnswerSchema;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Canary;
import dev.nexa.forge.resources.Capture;
import dev.nexa.forge.resources.Fallback;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ModelEndpointSpecBuilder;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.Quantization;
import dev.nexa.forge.resources.RolloutRule;
import dev.nexa.forge.resources.Scaling;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Serves a checkpoint. */
@RecordBuilder
public record DeployParams(
        @JsonPropertyDescription(
                "The endpoint's name, which fixes its URL. In a pipeline it defaults to the pipeline's name, followed by the step's id unless that is `deploy`.")
        @Pattern("^[a-z]([-a-z0-9]{0,48}[a-z0-9])?$")
        @Nullable
        String name,

        @JsonPropertyDescription(
                "A question to ask the endpoint once it is up. The answer is the result's `sample_answer`.")
        @Nullable
        String samplePrompt,

        @JsonPropertyDescription(
                "The minimum number of replicas. With 0, an idle endpoint stops until its next request.")
        @Default("1")
        @Min(0)
        int minReplicas,

        @JsonPropertyDescription(
                "The maximum number of replicas; by default `min_replicas`, or 1. Local mode runs one at most.")
        @Min(1)
        @Nullable
        Integer maxReplicas,

        @JsonPropertyDescription("Writes the deployment record and serves nothing.") @Default("false")
        boolean dryRun,

        @JsonPropertyDescription(
                "Runs it on nodes whose `topology.kubernetes.io/region` is this, where nodes have that label. It is recorded either way.")
        @Pattern(Names.REGION)
        @Nullable
        String region,

        @JsonPropertyDescription(Precision.MEANING) @Nullable
        Precision precision,

        @JsonPropertyDescription(
                "`vllm` serves with that project's image, on a cluster. `hf_runtime`, the default, is Forge's engine.")
        @Nullable
        Backend backend,

        @JsonPropertyDescription(Quantization.MEANING) @Nullable
        Quantization quantize,

        @JsonPropertyDescription(AnswerSchema.MEANING) @Nullable
        String jsonSchema,

        @JsonPropertyDescription(Scaling.POOL) @Pattern(Scaling.POOL_NAME) @Nullable
        String pool,

        @JsonPropertyDescription(Scaling.TARGET_CONCURRENCY) @Min(1) @Nullable
        Integer targetConcurrency,

        @JsonPropertyDescription(Scaling.SCALE_DOWN_AFTER) @Nullable
        String scaleDownAfter,

        @JsonPropertyDescription(ModelEndpointSpec.FOLLOW) @Nullable
        Boolean follow,

        @JsonPropertyDescription(ModelEndpointSpec.CAPTURE) @Nullable
        Capture capture,

        @JsonPropertyDescription(ModelEndpointSpec.FALLBACK + " With it, the step needs no checkpoint.") @Nullable
        Fallback fallback,

        @JsonPropertyDescription(Canary.TRAFFIC + " For a shadow it is by default all.") @Min(0) @Max(1) @Nullable
        Double traffic,

        @JsonPropertyDescription(Canary.SHADOW) @Nullable Boolean shadow,
        @JsonPropertyDescription(Canary.RULE) @Nullable RolloutRule rule) {

    public DeployParams(
            @Nullable String name,
            @Nullable String samplePrompt,
            int minReplicas,
            @Nullable Integer maxReplicas,
            boolean dryRun,
            @Nullable String region,
            @Nullable Precision precision,
            @Nullable Backend backend) {
        this(
                name,
                samplePrompt,
                minReplicas,
                maxReplicas,
                dryRun,
                region,
                precision,
                backend,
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

    public DeployParams(
            @Nullable String name,
            @Nullable String samplePrompt,
            int minReplicas,
            @Nullable Integer maxReplicas,
            boolean dryRun,
            @Nullable String region) {
        this(name, samplePrompt, minReplicas, maxReplicas, dryRun, region, null, null);
    }

    public DeployParams(
            @Nullable String name,
            @Nullable String samplePrompt,
            int minReplicas,
            @Nullable Integer maxReplicas,
            boolean dryRun) {
        this(name, samplePrompt, minReplicas, maxReplicas, dryRun, null);
    }

    public DeployParams {
        if (backend == Backend.AXOLOTL) {
            throw new IllegalArgumentException("the backend axolotl only trains; deploy takes hf_runtime or vllm");
        }
        if (maxReplicas != null && maxReplicas < minReplicas) {
            throw new IllegalArgumentException(
                    "max_replicas is " + maxReplicas + ", below min_replicas " + minReplicas);
        }
        if (rule != null && traffic == null) {
            throw new IllegalArgumentException("'rule' judges a canary, so it needs 'traffic'");
        }
        ModelEndpointSpecBuilder.builder()
                .checkpoint("any")
                .precision(precision)
                .backend(backend == null ? null : backend.label())
                .quantize(quantize)
                .jsonSchema(jsonSchema)
                .pool(pool)
                .scaleDownAfter(scaleDownAfter)
                .capture(capture)
                .fallback(fallback)
                .canary(canary("", traffic, shadow, rule).orElse(null))
                .build()
                .requireValid();
    }

    public int replicaLimit() {
        return maxReplicas == null ? Math.max(1, minReplicas) : maxReplicas;
    }

    /** Returns nothing for a version that is to replace the endpoint's own at once. */
    public Optional<Canary> canaryOf(String endpoint) {
        return canary(endpoint, traffic, shadow, rule);
    }

    private static Optional<Canary> canary(
            String of, @Nullable Double traffic, @Nullable Boolean shadow, @Nullable RolloutRule rule) {
        boolean copies = Objects.equals(shadow, true);
        return traffic == null && !copies
                ? Optional.empty()
                : Optional.of(new Canary(of, requireNonNullElse(traffic, 1.0), copies, rule));
    }
}
