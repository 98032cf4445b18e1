package dev.nexa.forge.steps.train;

import dev.nexa.forge.engine.ExampleSource;
import dev.nexa.forge.engine.training.AnswerLoss;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.Objective;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.DataLosses;
import java.util.List;
import java.util.function.Consumer;

/** Puts a loss on every token of a text, with no chat template. A long text is learned in several windows. */
record TextSetup(ExampleSource model) implements ObjectiveSetup<Example> {
    @Override
    public List<Example> examples(Row row, int maxTokens, Consumer<String> warnings) {
        List<Example> windows = model.text(row.messages().get(0).content(), maxTokens);
        if (windows.size() > 1) {
            warnings.accept("A text is over max_length, so it is learned in several windows.");
        }
        return windows;
    }

    @Override
    public Objective.Factory<Example> loss(List<Example> examples, DataLosses losses) {
        return AnswerLoss::new;
    }
}
