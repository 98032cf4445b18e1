package dev.nexa.forge.stages;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.resources.ArtifactType;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Adds a checkpoint to the model registry. */
public final class RegisterStage implements StageDefinition<RegisterParams> {
    @Override
    public Stage<RegisterParams> stage() {
        return new Stage<>(
                "register",
                RegisterParams.class,
                List.of(Port.of("checkpoint", ArtifactType.CHECKPOINT), Port.optional("meta", ArtifactType.FILES)),
                List.of());
    }

    @Override
    public Optional<Class<? extends Record>> result() {
        return Optional.empty();
    }

    @Override
    public Set<Trait> traits() {
        return Set.of(Trait.CHANGES_REGISTRY);
    }

    @Override
    public Set<BillingUnit> billingUnits(JsonNode params) {
        return Set.of();
    }

    @Override
    public Forecast estimate(Workload<RegisterParams> job) {
        return Forecast.FREE;
    }

    @Override
    public Map<String, String> impliedInputs(JsonNode params, Map<String, String> benchmarks) {
        return RegisterParams.inputs(params);
    }
}
