package dev.nexa.forge.steps.preview;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.stages.LabelLimits;
import dev.nexa.forge.stages.PreviewParams;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.classify.LabelSets;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.RowDrop;
import dev.nexa.forge.steps.tables.LiteralJson;
import java.io.IOException;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What one choice of columns makes of a dataset. */
final class Reading {
    private final Set<String> answers = new HashSet<>();
    private final Map<String, Long> dropped = new TreeMap<>();
    private ReadSummary summary = ReadSummary.NONE;
    private long usable;
    private long objects;
    private long pairs;
    private @Nullable Row first;
    private @Nullable String firstDrop;
    private @Nullable String failure;

    private Reading() {}

    static Reading of(DatasetReader reader) throws IOException {
        Reading reading = new Reading();
        try {
            reading.summary = reader.forEach(reading::add);
        } catch (StepFailure unreadable) {
            reading = new Reading();
            reading.failure = unreadable.getMessage();
        }
        return reading;
    }

    private void add(Row row) {
        Optional<RowDrop> drop = RowDrop.forTraining(row);
        if (drop.isPresent()) {
            dropped.merge(drop.get().reason(), 1L, Long::sum);
            firstDrop = requireNonNullElse(
                    firstDrop, row.source() + ": " + drop.get().detail());
            return;
        }
        usable++;
        first = requireNonNullElse(first, row);
        String answer = LabelSets.labelOf(row);
        // One more than the limits is enough to know that the answers are no labels.
        if (answers.size() <= LabelLimits.MAX_LABELS) {
            answers.add(answer.substring(0, Math.min(answer.length(), LabelLimits.MAX_LENGTH + 1)));
        }
        objects += answer.startsWith("{") && LiteralJson.isJson(answer) ? 1 : 0;
        pairs += row.extras().rejected().isEmpty() ? 0 : 1;
    }

    long usable() {
        return usable;
    }

    ReadSummary summary() {
        return summary;
    }

    Map<String, Long> dropped() {
        return dropped;
    }

    Optional<Row> first() {
        return Optional.ofNullable(first);
    }

    Optional<String> failure() {
        return Optional.ofNullable(failure);
    }

    /** A handful of rows may have a label each, as training allows. */
    Optional<Integer> labels() {
        boolean repeat = answers.size() <= 20 || 2L * answers.size() <= usable;
        return repeat && LabelLimits.fault(answers).isEmpty() ? Optional.of(answers.size()) : Optional.empty();
    }

    PreviewParams.Task proposedTask() {
        if (2 * pairs > usable) {
            return PreviewParams.Task.PREFER;
        }
        if (2 * objects > usable) {
            return PreviewParams.Task.EXTRACT;
        }
        boolean shortAnswers = answers.stream().allMatch(answer -> answer.length() <= 60);
        return labels().filter(labels -> shortAnswers && 2L * labels <= usable).isPresent()
                ? PreviewParams.Task.CLASSIFY
                : PreviewParams.Task.REPLY;
    }

    Optional<String> whyUnsuitable(PreviewParams.Task task) {
        if (failure != null) {
            return Optional.empty();
        }
        if (usable == 0) {
            return Optional.of(
                    firstDrop == null
                            ? "the dataset has no rows"
                            : "no row has both a prompt and an answer; the first is " + firstDrop);
        }
        return Optional.ofNullable(
                switch (task) {
                    case REPLY -> null;
                    case CLASSIFY ->
                        labels().isPresent()
                                ? null
                                : "the answers are not labels, which are 2 to %d texts of at most %d characters that repeat"
                                        .formatted(LabelLimits.MAX_LABELS, LabelLimits.MAX_LENGTH);
                    case EXTRACT -> 2 * objects > usable ? null : "most of the answers are not JSON objects";
                    case PREFER -> 2 * pairs > usable ? null : "most of the rows have no rejected answer";
                });
    }
}
