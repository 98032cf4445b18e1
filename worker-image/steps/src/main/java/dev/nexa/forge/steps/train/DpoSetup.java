package dev.nexa.forge.steps.train;

import dev.nexa.forge.engine.ExampleSource;
import dev.nexa.forge.engine.training.DpoLoss;
import dev.nexa.forge.engine.training.Objective;
import dev.nexa.forge.steps.datasets.Preference;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.DataLosses;
import java.util.List;
import java.util.function.Consumer;

/** Learns to prefer a row's chosen answer to its rejected one. */
record DpoSetup(ExampleSource model, double beta) implements ObjectiveSetup<DpoLoss.Pair> {
    @Override
    public List<DpoLoss.Pair> examples(Row row, int maxTokens, Consumer<String> warnings) {
        Preference preference = Preference.of(row).orElseThrow();
        return List.of(new DpoLoss.Pair(
                ObjectiveSetup.example(model, preference.chosen(), maxTokens, warnings),
                ObjectiveSetup.example(model, preference.rejected(), maxTokens, warnings)));
    }

    @Override
    public Objective.Factory<DpoLoss.Pair> loss(List<DpoLoss.Pair> examples, DataLosses losses) {
        return (network, adapter) -> new DpoLoss(network, adapter, beta);
    }
}
