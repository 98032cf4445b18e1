package dev.nexa.forge.steps.train;

import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.DataReport;
import dev.nexa.forge.stages.TrainObjective;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.RowDigest;
import dev.nexa.forge.steps.datasets.Split;
import dev.nexa.forge.steps.models.DataLosses;
import dev.nexa.forge.steps.models.RowDrop;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * A dataset's rows, divided into training, validation and dropped rows.
 *
 * @param validationExamples the validation rows that have a loss, which are those within the length limit
 */
record TrainingData<E>(
        int rowsRead,
        List<Row> training,
        List<E> examples,
        List<Row> validation,
        List<E> validationExamples,
        DataLosses losses) {

    static <E> TrainingData<E> of(
            Rows rows, ObjectiveSetup<E> setup, int contextLength, TrainParams params, Consumer<String> log) {
        RowFit.require(rows.all(), params);
        Recipe recipe = Recipe.of(params);
        int limit = Math.min(recipe.maxLength(), contextLength);
        DataLosses losses = new DataLosses(params.maxDropped());
        losses.read(rows.summary());
        RowFit.unused(rows.all(), recipe.effectiveObjective()).ifPresent(losses::note);
        return of(
                withSplit(rows.all(), recipe), losses, row -> examples(row, setup, limit, losses), limit, recipe, log);
    }

    /**
     * Takes rows that have their split.
     *
     * @param example is empty for a validation row that has no loss, and throws {@link UnusableChatException} for a row to drop
     */
    static <E> TrainingData<E> of(
            List<Row> rows,
            DataLosses losses,
            Function<Row, List<E>> example,
            int limit,
            Recipe recipe,
            Consumer<String> log) {
        TrainingData<E> data = new TrainingData<>(
                rows.size(), new ArrayList<>(), new ArrayList<>(), new ArrayList<>(), new ArrayList<>(), losses);
        rows.forEach(row -> data.add(row, recipe.effectiveObjective(), example));
        losses.log(log);
        losses.limit().check();
        if (data.examples.isEmpty()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "no rows are left to train on: of %d, %d are held back for validation and these were dropped: %s (the limit is %d tokens a row)"
                            .formatted(rows.size(), data.validation.size(), data.dropped(), limit));
        }
        if (data.validationExamples.isEmpty()
                && (recipe.earlyStoppingPatience() != null || recipe.evalSteps() != null)) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "'early_stopping_patience' and 'eval_steps' need validation rows, and there are none; set"
                            + " 'validation_fraction', or train on the output of distill");
        }
        log.accept("Training on %d rows; %d held back".formatted(data.training.size(), data.validation.size()));
        return data;
    }

    Map<String, Integer> dropped() {
        return losses.dropped();
    }

    DataReport report() {
        return losses.report();
    }

    /**
     * Rows with the same question stay in the same split. Where there are real questions, only those are held back, as
     * generated ones say little about real traffic.
     */
    static List<Row> withSplit(List<Row> rows, Recipe recipe) {
        if (recipe.validationFraction() == 0 || rows.stream().anyMatch(row -> row.split() == Split.VALIDATION)) {
            return rows;
        }
        List<Row> usable = rows.stream()
                .filter(row -> RowFit.fault(row, recipe.effectiveObjective()).isEmpty())
                .toList();
        boolean allGenerated = usable.stream().allMatch(Row::generated);
        List<Long> questions = usable.stream()
                .filter(row -> allGenerated || !row.generated())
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

    private void add(Row row, TrainObjective objective, Function<Row, List<E>> example) {
        losses.limit().add(row);
        Optional<RowDrop> fault = RowFit.fault(row, objective);
        if (fault.isPresent()) {
            losses.drop(row, fault.get());
            return;
        }
        boolean heldBack = row.split() == Split.VALIDATION;
        try {
            (heldBack ? validationExamples : examples).addAll(example.apply(row));
        } catch (UnusableChatException e) {
            losses.drop(row, RowDrop.of(e));
            return;
        }
        if (heldBack) {
            // A checkpoint is shared more widely than its dataset, and scoring needs only the chat.
            validation.add(row.withExtras(row.extras().withOtherColumns("")));
        } else {
            training.add(row);
        }
    }

    private static <E> List<E> examples(Row row, ObjectiveSetup<E> setup, int limit, DataLosses losses) {
        try {
            return setup.examples(row, limit, losses::warn);
        } catch (UnusableChatException e) {
            if (row.split() != Split.VALIDATION || e.reason() != UnusableChatException.Reason.TOO_LONG) {
                throw e;
            }
            losses.warn(
                    "A validation row is over max_length, so it is kept for evaluate but is no part of the validation loss.");
            return List.of();
        }
    }
}
