package dev.nexa.forge.steps.train;

import dev.nexa.forge.engine.encoder.Classes;
import dev.nexa.forge.engine.encoder.EncoderModel;
import dev.nexa.forge.engine.encoder.LabelledText;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.LabelLimits;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.classify.EncoderInput;
import dev.nexa.forge.steps.classify.LabelSets;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.Split;
import dev.nexa.forge.steps.models.DataLosses;
import dev.nexa.forge.steps.models.RowDrop;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.function.Consumer;
import java.util.function.Function;

/** A dataset as texts with labels. The labels are the training rows' different answers. */
record ClassifierData(Classes classes, TrainingData<LabelledText> rows) {

    static ClassifierData of(Rows given, EncoderModel model, TrainParams params, Consumer<String> log) {
        List<Row> rows = TrainingData.withSplit(given.all(), Recipe.of(params));
        if (!given.summary().unused().isEmpty() && rows.stream().allMatch(row -> row.has(FlagKind.MISSING_ANSWER))) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "no row has a label; name its column as `columns: {response: NAME}`. The unused columns are: "
                            + String.join(", ", given.summary().unused()));
        }
        List<Row> training = rows.stream()
                .filter(row -> row.split() != Split.VALIDATION
                        && RowDrop.forTraining(row).isEmpty())
                .toList();
        SortedMap<String, Integer> counts = LabelSets.count(training);
        boolean pairs = (params.columns() != null && params.columns().input() != null)
                || EncoderInput.arePairs(training.stream().map(Row::promptChat).toList());
        Classes classes = new Classes(List.copyOf(counts.keySet()), List.copyOf(counts.values()), Optional.of(pairs));
        DataLosses losses = new DataLosses(params.maxDropped());
        losses.read(given.summary());
        // With no rows at all, the reasons for which they were dropped say more.
        if (!training.isEmpty()) {
            requireClasses(classes, training.size());
            noteAssumptions(classes, model, losses);
        }
        Map<String, Integer> ids = new HashMap<>();
        classes.labels().forEach(label -> ids.put(label, ids.size()));
        Function<Row, List<LabelledText>> example = row -> {
            Integer id = ids.get(LabelSets.labelOf(row));
            if (id == null) {
                losses.warn(
                        "A validation row has a label that no training row has, so it is no part of the validation loss.");
                return List.of();
            }
            EncoderInput input = EncoderInput.of(row.promptChat(), classes.pairs(), model);
            input.warnings().forEach(losses::warn);
            return List.of(new LabelledText(input.text(), id));
        };
        return new ClassifierData(
                classes, TrainingData.of(rows, losses, example, model.maxLength(), Recipe.of(params), log));
    }

    private static void requireClasses(Classes classes, int rows) {
        int labels = classes.labels().size();
        Optional<String> fault = LabelLimits.fault(classes.labels());
        // A handful of rows may well have a label each; among many, answers that never repeat are free text.
        if (fault.isEmpty() && labels > 20 && 2 * labels > rows) {
            fault = Optional.of("%d rows have %d different answers".formatted(rows, labels));
        }
        fault.ifPresent(cause -> {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "an encoder learns to choose among labels, and the training rows' answers are none: " + cause
                            + ". Name the column with the labels as `columns: {response: NAME}`, or train a chat model");
        });
    }

    private static void noteAssumptions(Classes classes, EncoderModel model, DataLosses losses) {
        if (classes.pairs().orElseThrow()) {
            losses.note("Each prompt is read as a pair of texts, divided at its first blank line");
        }
        Map<String, String> byLowerCase = new HashMap<>();
        for (int id = 0; id < classes.labels().size(); id++) {
            String label = classes.labels().get(id);
            String twin = byLowerCase.put(label.toLowerCase(Locale.ROOT), label);
            if (twin != null) {
                losses.note(
                        "The labels '%s' and '%s' differ only in case, and are learned as two".formatted(twin, label));
            }
            if (classes.rowCounts().get(id) == 1) {
                losses.note("The label '%s' has only one training row".formatted(label));
            }
        }
        List<String> lost = model.classes().map(Classes::labels).orElse(List.of()).stream()
                .filter(label -> !classes.labels().contains(label))
                .toList();
        if (!lost.isEmpty()) {
            losses.note(
                    "The head is trained anew, and these rows lack some of the model's labels, which it will no longer answer: "
                            + String.join(", ", lost));
        }
    }
}
