package dev.nexa.forge.steps.preview;

import static java.util.Objects.requireNonNullElse;

import com.carrotsearch.hppc.LongHashSet;
import com.carrotsearch.hppc.LongIntHashMap;
import com.carrotsearch.hppc.LongLongHashMap;
import dev.nexa.forge.stages.LabelLimits;
import dev.nexa.forge.stages.PreviewParams;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.classify.LabelSets;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.LossLimit;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.RowDigest;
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
    private final LossLimit loss = new LossLimit(null);
    private final LongHashSet chats = new LongHashSet();
    private final LongLongHashMap firstAnswers = new LongLongHashMap();
    private final LongIntHashMap rowsByPrompt = new LongIntHashMap();
    private final LongHashSet conflicting = new LongHashSet();
    private ReadSummary summary = ReadSummary.NONE;
    private long answered;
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
            reading.countConflicts();
        } catch (StepFailure unreadable) {
            reading = new Reading();
            reading.failure = unreadable.getMessage();
        }
        return reading;
    }

    private void add(Row row) {
        loss.add(row);
        Optional<RowDrop> drop = RowDrop.forTraining(row);
        if (drop.isPresent()) {
            dropped.merge(drop.get().reason(), 1L, Long::sum);
            firstDrop = requireNonNullElse(
                    firstDrop, row.source() + ": " + drop.get().detail());
            return;
        }
        answered++;
        RowDigest digest = RowDigest.of(row);
        if (chats.add(digest.chat())) {
            rowsByPrompt.addTo(digest.prompt(), 1);
        } else {
            dropped.merge(FlagKind.DUPLICATE.label(), 1L, Long::sum);
        }
        if (!firstAnswers.putIfAbsent(digest.prompt(), digest.answer())
                && firstAnswers.get(digest.prompt()) != digest.answer()) {
            conflicting.add(digest.prompt());
        }
        first = requireNonNullElse(first, row);
        String answer = LabelSets.labelOf(row);
        // One more than the limits is enough to know that the answers are no labels.
        if (answers.size() <= LabelLimits.MAX_LABELS) {
            answers.add(answer.substring(0, Math.min(answer.length(), LabelLimits.MAX_LENGTH + 1)));
        }
        objects += answer.startsWith("{") && LiteralJson.isJson(answer) ? 1 : 0;
        pairs += row.extras().rejected().isEmpty() ? 0 : 1;
    }

    private void countConflicts() {
        for (long prompt : conflicting.toArray()) {
            dropped.merge(FlagKind.CONFLICT.label(), (long) rowsByPrompt.get(prompt), Long::sum);
        }
    }

    long answered() {
        return answered;
    }

    /** Counts the answered rows that an audit flags neither as a duplicate nor as a conflict. */
    long usable() {
        return chats.size() - dropped.getOrDefault(FlagKind.CONFLICT.label(), 0L);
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
        boolean repeat = answers.size() <= 20 || 2L * answers.size() <= answered;
        return repeat && LabelLimits.fault(answers).isEmpty() ? Optional.of(answers.size()) : Optional.empty();
    }

    PreviewParams.Task proposedTask() {
        if (2 * pairs > answered) {
            return PreviewParams.Task.PREFER;
        }
        if (2 * objects > answered) {
            return PreviewParams.Task.EXTRACT;
        }
        boolean shortAnswers = answers.stream().allMatch(answer -> answer.length() <= 60);
        return labels().filter(labels -> shortAnswers && 2L * labels <= answered)
                        .isPresent()
                ? PreviewParams.Task.CLASSIFY
                : PreviewParams.Task.REPLY;
    }

    Optional<String> whyUnsuitable(PreviewParams.Task task) {
        if (failure != null) {
            return Optional.empty();
        }
        if (answered == 0) {
            return Optional.of(
                    firstDrop == null
                            ? "the dataset has no rows"
                            : "no row has both a prompt and an answer; the first is " + firstDrop);
        }
        if (usable() == 0) {
            return Optional.of("every prompt appears with different answers, so an audit would drop all rows");
        }
        try {
            loss.check();
        } catch (StepFailure tooManyMalformed) {
            return Optional.ofNullable(tooManyMalformed.getMessage());
        }
        return Optional.ofNullable(
                switch (task) {
                    case REPLY -> null;
                    case CLASSIFY ->
                        labels().isPresent()
                                ? null
                                : "the answers are not labels, which are 2 to %d texts of at most %d characters that repeat"
                                        .formatted(LabelLimits.MAX_LABELS, LabelLimits.MAX_LENGTH);
                    case EXTRACT -> 2 * objects > answered ? null : "most of the answers are not JSON objects";
                    case PREFER -> 2 * pairs > answered ? null : "most of the rows have no rejected answer";
                });
    }
}
