package dev.nexa.forge.stages;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.prices.BillingUnit;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Runs another pipeline as one step. */
public final class PipelineStage implements StageDefinition<PipelineParams> {
    @Override
    public Stage<PipelineParams> stage() {
        return new Stage<>("pipeline", PipelineParams.class, List.of(), List.of());
    }

    @Override
    public Optional<Class<? extends Record>> result() {
        return Optional.empty();
    }

    @Override
    public Set<Trait> traits() {
        return Set.of(Trait.OPEN_PORTS, Trait.RUNS_PIPELINE);
    }

    @Override
    public Set<BillingUnit> billingUnits(JsonNode params) {
        return Set.of(BillingUnit.MACHINE_TIME);
    }

    @Override
    public Forecast estimate(Workload<PipelineParams> job) {
        return Forecast.unknown("estimate its pipeline on its own");
    }

    /** The step's parameters belong to the inner pipeline, and are checked against that. */
    @Override
    public ObjectNode withDefaults(ObjectNode params, ModelDefaults catalogue) {
        return params.removeAll();
    }
}
