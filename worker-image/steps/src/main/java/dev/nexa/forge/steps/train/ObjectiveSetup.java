package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.ExampleSource;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.Objective;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.DataLosses;
import java.util.List;
import java.util.function.Consumer;

/** What one objective makes of a row for a chat model, and the loss that it minimises. */
interface ObjectiveSetup<E> {

    /**
     * Takes a row that {@link RowFit} accepts.
     *
     * @param warnings receives what the user may not expect of how the row is learned
     * @throws UnusableChatException if the model cannot learn it, or it has more than {@code maxTokens}
     */
    List<E> examples(Row row, int maxTokens, Consumer<String> warnings);

    /** Throws {@link StepFailure} if nothing can be learned from these training examples as a whole. */
    Objective.Factory<E> loss(List<E> examples, DataLosses losses);

    /** {@code ofTokens} is the loss of a supervised objective. */
    static ObjectiveSetup<?> of(Recipe recipe, ExampleSource model, Objective.Factory<Example> ofTokens) {
        return switch (recipe.effectiveObjective()) {
            case SFT, DISTILL -> new SupervisedSetup(model, ofTokens);
            case TEXT -> new TextSetup(model);
            case DPO -> new DpoSetup(model, requireNonNull(recipe.beta()));
            case KTO -> new KtoSetup(model, requireNonNull(recipe.beta()));
        };
    }

    /** A row over the limit is not truncated, which would teach the model not to finish its answers. */
    static Example example(ExampleSource model, Chat chat, int maxTokens, Consumer<String> warnings) {
        Example example = model.example(chat, maxTokens);
        example.warnings().forEach(warnings);
        return example;
    }
}
