package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.resources.AnswerSchema;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.Quantization;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.soabase.recordbuilder.core.RecordBuilder;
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

        @JsonPropertyDescription("The minimum number of replicas on a cluster. Local mode runs one.")
        @Default("1")
        @Min(1)
        int minReplicas,

        @JsonPropertyDescription(
                "The maximum number of replicas on a cluster; at least `min_replicas`, which is the default.")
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
        String jsonSchema) {

    public DeployParams(
            @Nullable String name,
            @Nullable String samplePrompt,
            int minReplicas,
            @Nullable Integer maxReplicas,
            boolean dryRun,
            @Nullable String region,
            @Nullable Precision precision,
            @Nullable Backend backend) {
        this(name, samplePrompt, minReplicas, maxReplicas, dryRun, region, precision, backend, null, null);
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
        Quantization.requireFits(quantize, precision);
        AnswerSchema.requireJson(jsonSchema);
        if (backend == Backend.VLLM && (quantize == Quantization.INT8 || jsonSchema != null)) {
            throw new IllegalArgumentException("'quantize' and 'json_schema' are for Forge's engine, and not for vllm");
        }
        if (backend == Backend.AXOLOTL) {
            throw new IllegalArgumentException("the backend axolotl only trains; deploy takes hf_runtime or vllm");
        }
        if (maxReplicas != null && maxReplicas < minReplicas) {
            throw new IllegalArgumentException(
                    "max_replicas is " + maxReplicas + ", below min_replicas " + minReplicas);
        }
    }

    public int replicaLimit() {
        return maxReplicas == null ? minReplicas : maxReplicas;
    }
}
