package dev.nexa.forge.stages;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.prices.BillingUnit;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Runs a custom step in the worker's JVM. */
public final class JavaStage implements StageDefinition<JavaParams> {
    @Override
    public Stage<JavaParams> stage() {
        return new Stage<>("java", JavaParams.class, List.of(), List.of());
    }

    @Override
    public Optional<Class<? extends Record>> result() {
        return Optional.empty();
    }

    @Override
    public Set<Trait> traits() {
        return Set.of(Trait.OPEN_PORTS, Trait.GRACEFUL_SHUTDOWN);
    }

    @Override
    public Set<BillingUnit> billingUnits(JsonNode params) {
        return Set.of(BillingUnit.MACHINE_TIME);
    }

    @Override
    public Forecast estimate(Workload<JavaParams> job) {
        return Forecast.UNKNOWN_TIME;
    }
}
