package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.crd.generator.annotation.PrinterColumn;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import io.soabase.recordbuilder.core.RecordBuilder;
import org.jspecify.annotations.Nullable;

/** What an endpoint serves. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record ModelEndpointSpec(
        @JsonPropertyDescription(
                "The Artifact to serve; a registered model as `name`, `name@version` or `name@tag`; or a base model by its catalogue name or Hub id.")
        @Required
        @PrinterColumn(name = "Checkpoint")
        String checkpoint,

        @JsonPropertyDescription("The deployment record that asked for it.") @Nullable
        String deployment,

        @JsonPropertyDescription(
                "The minimum number of replicas. With 0, an idle endpoint stops until its next request.")
        @Default("1")
        @Min(0)
        int minReplicas,

        @JsonPropertyDescription("The maximum number of replicas. Local mode runs one at most.") @Default("1") @Min(1)
        int maxReplicas,

        @JsonPropertyDescription("What each replica needs from its machine.") @Nullable
        ResourceRequest resources,

        @JsonPropertyDescription(
                "The region whose nodes it runs on, where nodes have the label `topology.kubernetes.io/region`.")
        @Pattern(Names.REGION)
        @Nullable
        String region,

        @JsonPropertyDescription(Precision.MEANING) @Nullable
        Precision precision,

        @JsonPropertyDescription(
                "`vllm` serves with that project's image. `hf_runtime`, the default, is Forge's engine.")
        @Pattern("^(hf|hf_runtime|vllm)$")
        @Nullable
        String backend,

        @JsonPropertyDescription(
                "Set by `deploy`: the installation's vLLM image with its digest. Any other image is not used.")
        @Nullable
        String image,

        @JsonPropertyDescription(Quantization.MEANING) @Nullable
        Quantization quantize,

        @JsonPropertyDescription(AnswerSchema.MEANING) @Nullable
        String jsonSchema,

        @JsonPropertyDescription(Scaling.POOL) @Pattern(Scaling.POOL_NAME) @Nullable
        String pool,

        @JsonPropertyDescription(Scaling.TARGET_CONCURRENCY) @Min(1) @Nullable
        Integer targetConcurrency,

        @JsonPropertyDescription(Scaling.SCALE_DOWN_AFTER) @Nullable
        String scaleDownAfter) {

    public ModelEndpointSpec(
            String checkpoint,
            @Nullable String deployment,
            int minReplicas,
            int maxReplicas,
            @Nullable ResourceRequest resources,
            @Nullable String region,
            @Nullable Precision precision,
            @Nullable String backend,
            @Nullable String image) {
        this(
                checkpoint,
                deployment,
                minReplicas,
                maxReplicas,
                resources,
                region,
                precision,
                backend,
                image,
                null,
                null,
                null,
                null,
                null);
    }

    public ModelEndpointSpec(
            String checkpoint,
            @Nullable String deployment,
            int minReplicas,
            int maxReplicas,
            @Nullable ResourceRequest resources,
            @Nullable String region,
            @Nullable Precision precision,
            @Nullable String backend) {
        this(checkpoint, deployment, minReplicas, maxReplicas, resources, region, precision, backend, null);
    }

    public ModelEndpointSpec(
            String checkpoint,
            @Nullable String deployment,
            int minReplicas,
            int maxReplicas,
            @Nullable ResourceRequest resources,
            @Nullable String region) {
        this(checkpoint, deployment, minReplicas, maxReplicas, resources, region, null, null);
    }

    public ModelEndpointSpec(
            String checkpoint,
            @Nullable String deployment,
            int minReplicas,
            int maxReplicas,
            @Nullable ResourceRequest resources) {
        this(checkpoint, deployment, minReplicas, maxReplicas, resources, null);
    }

    /** Throws {@link IllegalArgumentException} for fields that do not go together. */
    public void requireValid() {
        Quantization.requireFits(quantize, precision);
        AnswerSchema.requireJson(jsonSchema);
        Scaling.scaleDownAfter(scaleDownAfter);
        if (Backend.foreign(backend).isPresent()
                && (quantize == Quantization.INT8 || jsonSchema != null || pool != null)) {
            throw new IllegalArgumentException(
                    "'quantize', 'pool' and a JSON schema are for Forge's engine, and not for vllm");
        }
    }
}
