package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.Columns;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.classify.LabelSets;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.models.Checkpoint;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One of an evaluation's models. */
interface Scorer extends AutoCloseable {
    /** Refuses the settings that this model cannot honour, and returns the rest with its own defaults. */
    default EvaluateParams settings(EvaluateParams given) {
        return given;
    }

    default DatasetReader reader(Path rows, @Nullable Columns columns) {
        return DatasetReader.of(rows, columns);
    }

    /** Returns nothing for a model that has no weights here. */
    Optional<Checkpoint> checkpoint();

    /** Returns the labels that the model was trained to answer with. */
    default Optional<List<String>> labels() {
        return checkpoint().flatMap(LabelSets::of);
    }

    /** Answers those of the questions that it can be scored on. */
    ModelAnswers answer(List<Question> chosen, EvaluateParams params, String activity)
            throws IOException, InterruptedException;

    /** Scores the model beside what it was trained from, or else alone. */
    default ScoredRun besideItsBase(List<Question> chosen, EvaluateParams params)
            throws IOException, InterruptedException {
        return ScoredRun.ofBaseAlone(answer(chosen, params, "scoring the model"));
    }

    @Override
    default void close() {}

    /** Throws {@link StepFailure} if any of these settings is given. {@code model} says why it cannot honour them. */
    static void refuse(String model, Map<String, Boolean> settings) {
        List<String> given = settings.entrySet().stream()
                .filter(Map.Entry::getValue)
                .map(Map.Entry::getKey)
                .sorted()
                .toList();
        if (!given.isEmpty()) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC, model + ", so it takes no '" + String.join("' or '", given) + "'");
        }
    }
}
