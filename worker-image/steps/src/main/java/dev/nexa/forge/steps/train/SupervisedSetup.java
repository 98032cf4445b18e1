package dev.nexa.forge.steps.train;

import dev.nexa.forge.engine.ExampleSource;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.Objective;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.DataLosses;
import java.util.List;
import java.util.function.Consumer;

/** Puts a loss on each of the assistant's turns. */
record SupervisedSetup(ExampleSource model, Objective.Factory<Example> ofTokens) implements ObjectiveSetup<Example> {
    @Override
    public List<Example> examples(Row row, int maxTokens, Consumer<String> warnings) {
        return List.of(ObjectiveSetup.example(model, row.chat(), maxTokens, warnings));
    }

    @Override
    public Objective.Factory<Example> loss(List<Example> examples, DataLosses losses) {
        return ofTokens;
    }
}
