package dev.nexa.forge.stages;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.prices.BillingUnit;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Runs the user's own program. */
public final class CommandStage implements StageDefinition<CommandParams> {
    @Override
    public Stage<CommandParams> stage() {
        return new Stage<>("command", CommandParams.class, List.of(), List.of());
    }

    @Override
    public Optional<Class<? extends Record>> result() {
        return Optional.empty();
    }

    @Override
    public Set<Trait> traits() {
        return Set.of(Trait.OPEN_PORTS, Trait.RUNS_PROGRAM, Trait.CACHED_BY_IMAGE);
    }

    @Override
    public Set<BillingUnit> billingUnits(JsonNode params) {
        return Set.of(BillingUnit.MACHINE_TIME);
    }

    @Override
    public Forecast estimate(Workload<CommandParams> job) {
        return Forecast.UNKNOWN_TIME;
    }
}
