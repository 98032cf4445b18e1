package dev.nexa.forge.stages;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.prices.BillingUnit;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Moves a registered model's tag. */
public final class PromoteStage implements StageDefinition<PromoteParams> {
    @Override
    public Stage<PromoteParams> stage() {
        return new Stage<>("promote", PromoteParams.class, List.of(), List.of());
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
    public Forecast estimate(Workload<PromoteParams> job) {
        return Forecast.FREE;
    }
}
