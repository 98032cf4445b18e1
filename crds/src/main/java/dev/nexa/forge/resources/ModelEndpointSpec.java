package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import io.fabric8.crd.generator.annotation.PrinterColumn;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.soabase.recordbuilder.core.RecordBuilder;
import java.util.Arrays;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What an endpoint serves. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record ModelEndpointSpec(
        @JsonPropertyDescription(
                "The Artifact to serve; a registered model as `name`, `name@version` or `name@tag`; or a base model by its catalogue name or Hub id. Without one, the `fallback` answers everything.")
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
        String scaleDownAfter,

        @JsonPropertyDescription(FOLLOW) @Nullable Boolean follow,
        @JsonPropertyDescription(CAPTURE) @Nullable Capture capture,
        @JsonPropertyDescription(FALLBACK) @Nullable Fallback fallback,

        @JsonPropertyDescription("Makes it a canary or a shadow of another endpoint.") @Nullable
        Canary canary,

        @JsonPropertyDescription("Set by Forge: who asked for this version.") @Nullable
        Change change) {
    public static final String FOLLOW = "Moves to another checkpoint whenever the registered model's tag does.";
    public static final String CAPTURE = "Keeps its chats, for `collect`. By default none are kept.";
    public static final String FALLBACK = "The teacher that answers where the model fails or is unsure.";

    public ModelEndpointSpec {
        checkpoint = requireNonNullElse(checkpoint, "");
    }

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
                null,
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

    public boolean hasModel() {
        return !checkpoint.isEmpty();
    }

    public boolean follows() {
        return Objects.equals(follow, true);
    }

    /** Names all that shapes its answers, given the Artifact that {@code checkpoint} means. */
    public String version(String artifact) {
        JsonNode facts = Json.CAMEL.valueToTree(
                Arrays.asList(artifact, deployment, precision, backend, quantize, jsonSchema, fallback));
        return "ver_" + Sha256.of(Json.canonical(facts)).substring(0, 8);
    }

    /** Throws {@link IllegalArgumentException} for fields that do not go together. */
    public void requireValid() {
        Quantization.requireFits(quantize, precision);
        AnswerSchema.requireJson(jsonSchema);
        Scaling.scaleDownAfter(scaleDownAfter);
        Optional.ofNullable(capture).ifPresent(Capture::requireValid);
        Optional.ofNullable(fallback).ifPresent(Fallback::requireValid);
        Optional.ofNullable(canary).ifPresent(Canary::requireValid);
        if (canary != null && capture != null) {
            throw new IllegalArgumentException(
                    "a canary's chats are its endpoint's, so it takes no 'capture' of its own");
        }
        if (!hasModel()
                && (canary != null
                        || follows()
                        || Stream.of(
                                        precision,
                                        backend,
                                        quantize,
                                        jsonSchema,
                                        pool,
                                        fallback == null ? null : fallback.minConfidence())
                                .anyMatch(Objects::nonNull))) {
            throw new IllegalArgumentException(
                    "a teacher alone takes none of a model's settings, and is no canary; name a checkpoint");
        }
        if (Backend.foreign(backend).isPresent() && (quantize == Quantization.INT8 || jsonSchema != null)) {
            throw new IllegalArgumentException("'quantize' and a JSON schema are for Forge's engine, and not for vllm");
        }
    }
}
