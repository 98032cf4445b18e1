package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.failures.EngineException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One training run.
 *
 * @param snapshot a file that an earlier attempt of the same run saved, to resume from
 */
public record Training(
        List<Example> examples,
        TrainingSettings settings,
        Validation validation,
        Footprint footprint,
        @Nullable Path snapshot) {
    public Training {
        if (examples.isEmpty()) {
            throw new EngineException("There are no examples to train on.");
        }
    }

    public Training(List<Example> examples, TrainingSettings settings) {
        this(examples, settings, Validation.NONE, new Footprint(settings.batchSize(), false), null);
    }

    /** Observes a run, and may throw to cancel it. */
    public interface Listener {
        /** {@code saveSnapshot} writes a file with all the state that is needed to resume from this step. */
        void stepped(TrainingStep step, Consumer<Path> saveSnapshot);

        /** Is told how many examples an objective has computed its reference for, before the first step. */
        default void prepared(int done, int total) {}

        /** Is told that the run has resumed, or has shrunk its micro-batches. */
        default void note(String message) {}
    }
}
