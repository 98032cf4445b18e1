package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Backend;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Serves a checkpoint. The job is free, because the endpoint is billed for the time that it is up. */
public final class DeployStage implements StageDefinition<DeployParams> {
    public record Result(
            @JsonPropertyDescription("The id of the deployment record.")
            String deploymentId,

            @JsonPropertyDescription("The checkpoint that is served. A teacher alone has none.") @Nullable
            String checkpointId,

            @JsonPropertyDescription("The endpoint's name. A dry run has none.") @Nullable
            String endpoint,

            @JsonPropertyDescription("Its OpenAI base URL.") @Nullable
            String inferenceUrl,

            @JsonPropertyDescription("The question that it was asked.") @Nullable
            String samplePrompt,

            @JsonPropertyDescription("Its answer.") @Nullable
            String sampleAnswer,

            @JsonPropertyDescription("The region that the step asked for.") @Nullable
            String region) {}

    @Override
    public Stage<DeployParams> stage() {
        return new Stage<>(
                "deploy",
                DeployParams.class,
                List.of(Port.optional("checkpoint", ArtifactType.CHECKPOINT)),
                List.of(Port.of("deployment", ArtifactType.DEPLOYMENT)));
    }

    @Override
    public Optional<Class<? extends Record>> result() {
        return Optional.of(Result.class);
    }

    @Override
    public Optional<String> inputProblem(Set<String> inputs, JsonNode params) {
        return inputs.contains("checkpoint") || params.hasNonNull("fallback")
                ? Optional.empty()
                : Optional.of("deploy needs the input 'checkpoint'");
    }

    @Override
    public Set<Trait> traits() {
        return Set.of(Trait.STARTS_ENDPOINT);
    }

    @Override
    public Set<BillingUnit> billingUnits(JsonNode params) {
        return Set.of();
    }

    @Override
    public Forecast estimate(Workload<DeployParams> job) {
        return new Forecast(Usage.NONE, "an endpoint is billed for the time that it is up", null);
    }

    @Override
    public Set<Backend> backends() {
        return Set.of(Backend.VLLM);
    }

    @Override
    public Map<String, String> fieldAliases() {
        return Map.of("model_id", "checkpoint", "model", "checkpoint");
    }

    @Override
    public List<String> reportedOutputFields() {
        return List.of("deployment");
    }
}
