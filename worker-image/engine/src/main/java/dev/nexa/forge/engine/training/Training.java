package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.failures.EngineException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One run.
 *
 * @param snapshot a file that an earlier try of the same run saved, to go on from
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

    /** Follows a run, and may throw to abandon it. */
    public interface Listener {
        /** {@code saveSnapshot} writes all that the run would need to go on from here into a file. */
        void stepped(TrainingStep step, Consumer<Path> saveSnapshot);

        /** Hears that the run has resumed, or shrunk its micro-batches. */
        default void note(String news) {}
    }
}
