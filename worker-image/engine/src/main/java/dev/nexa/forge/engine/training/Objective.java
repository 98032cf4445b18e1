package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Llama;
import java.util.List;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/** A loss that the {@link Trainer} minimises, over examples of type {@code E}. */
public interface Objective<E> {

    /** Makes an objective for a decoder and the adapter that is being trained, if any. */
    interface Factory<E> {
        Objective<E> on(Llama model, Adapter adapter);
    }

    /**
     * Is called once, while the weights are still those that training starts from, also if it then resumes.
     *
     * @param batches every example that the run will use, once: the first epoch's batches, then the validation examples
     * @param progress receives the number of examples that are done, and may throw to cancel the training
     */
    default void prepare(List<List<E>> batches, IntConsumer progress) {}

    /** Is shown an update's whole batch before its micro-batches. */
    default void startBatch(List<E> batch) {}

    /** Describes the last batch, for an objective that learns from preferences. */
    default @Nullable Rewards rewards() {
        return null;
    }

    /** Is called before each update, counted from 1. Anything random in the loss must follow from this number. */
    default void startStep(int number) {}

    /** Adds the gradient of the summed loss times {@code weight} to whatever is being trained, and returns that loss. */
    double backward(List<E> examples, double weight, boolean recomputing);

    /** Returns the mean loss over all of the examples' targets. */
    double mean(List<E> examples);

    /** Returns the number of terms in the summed loss. */
    long targetCount(List<E> examples);

    /** Returns the number of tokens that the model reads for these examples. */
    long tokenCount(List<E> examples);

    /** Returns a hash that identifies the examples, so that no snapshot of other data is resumed. */
    long digest(List<E> examples);
}
