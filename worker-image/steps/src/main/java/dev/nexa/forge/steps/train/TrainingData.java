package dev.nexa.forge.steps.train;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Flag;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.RowDigest;
import dev.nexa.forge.steps.datasets.Split;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * A dataset's rows, divided into training, validation and dropped rows.
 *
 * @param validationExamples the validation rows that have a loss: they fit the length limit, and the template can
 *     render them
 * @param dropped a count for each reason
 */
record TrainingData(
        int rowsRead,
        List<Example> examples,
        List<Row> validation,
        List<Example> validationExamples,
        Map<String, Integer> dropped) {

    static TrainingData of(List<Row> rows, ChatModel model, Recipe recipe) {
        int limit = Math.min(recipe.maxLength(), model.contextLength());
        TrainingData data =
                new TrainingData(rows.size(), new ArrayList<>(), new ArrayList<>(), new ArrayList<>(), new TreeMap<>());
        withSplit(rows, recipe).forEach(row -> data.add(row, model, limit));
        if (data.examples.isEmpty()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "no rows are left to train on: of %d, %d are held back for validation and these were dropped: %s (the limit is %d tokens a row)"
                            .formatted(rows.size(), data.validation.size(), data.dropped, limit));
        }
        if (data.validationExamples.isEmpty()
                && (recipe.earlyStoppingPatience() != null || recipe.evalSteps() != null)) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "'early_stopping_patience' and 'eval_steps' need validation rows, and there are none; set"
                            + " 'validation_fraction', or train on the output of distill");
        }
        return data;
    }

    String describe() {
        return "Training on %d rows; %d held back; dropped: %s"
                .formatted(examples.size(), validation.size(), dropped.isEmpty() ? "none" : dropped);
    }

    long tokens() {
        return examples.stream().mapToLong(Example::length).sum();
    }

    /** Rows with the same question stay in the same split. */
    private static List<Row> withSplit(List<Row> rows, Recipe recipe) {
        if (recipe.validationFraction() == 0 || rows.stream().anyMatch(row -> row.split() == Split.VALIDATION)) {
            return rows;
        }
        List<Long> questions = rows.stream()
                .filter(row -> fault(row).isEmpty())
                .map(row -> RowDigest.of(row).question())
                .distinct()
                .collect(Collectors.toCollection(ArrayList::new));
        Collections.shuffle(questions, new Random(recipe.seed()));
        Set<Long> heldBack =
                Set.copyOf(questions.subList(0, (int) Math.ceil(recipe.validationFraction() * questions.size())));
        return rows.stream()
                .map(row -> heldBack.contains(RowDigest.of(row).question()) ? row.withSplit(Split.VALIDATION) : row)
                .toList();
    }

    /** Rows that overlap the test data would inflate the scores. */
    private static Optional<FlagKind> fault(Row row) {
        return row.flags().stream()
                .map(Flag::kind)
                .filter(kind -> kind.structural() || kind == FlagKind.OVERLAP || kind == FlagKind.DUPLICATE)
                .findFirst();
    }

    private void add(Row row, ChatModel model, int limit) {
        Optional<FlagKind> fault = fault(row);
        if (fault.isPresent()) {
            dropped.merge(fault.get().label(), 1, Integer::sum);
            return;
        }
        if (row.split() == Split.VALIDATION) {
            validation.add(row);
            scorable(row, model).filter(example -> example.length() <= limit).ifPresent(validationExamples::add);
            return;
        }
        Example example = example(row, model);
        if (example.length() > limit) {
            // Truncating the row would teach the model not to finish its answers.
            dropped.merge("too_long", 1, Integer::sum);
        } else {
            examples.add(example);
        }
    }

    private static Optional<Example> scorable(Row row, ChatModel model) {
        try {
            return Optional.of(model.example(row.messages()));
        } catch (EngineException unwritable) {
            return Optional.empty();
        }
    }

    private static Example example(Row row, ChatModel model) {
        try {
            return model.example(row.messages());
        } catch (EngineException e) {
            throw new StepFailure(FailureReason.INVALID_DATA, row.source() + ": " + e.getMessage(), e);
        }
    }
}
