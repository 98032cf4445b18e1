package dev.nexa.forge.steps.models;

import dev.nexa.forge.stages.DataReport;
import dev.nexa.forge.steps.datasets.LossLimit;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.datasets.Row;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Gathers what training or scoring leaves out of its rows, for the step's result and for {@code max_dropped}. */
public final class DataLosses {
    private static final int MAX_LISTED_ROWS = 1000;

    private final LossLimit limit;
    private final List<DroppedRow> droppedRows = new ArrayList<>();
    private final Map<String, Integer> dropped = new TreeMap<>();
    private final Map<String, Integer> warnings = new TreeMap<>();
    private ReadSummary summary = ReadSummary.NONE;

    /** {@code source} is the row's file and line. */
    public record DroppedRow(String source, String reason, String detail) {}

    public DataLosses(@Nullable Double maxDropped) {
        limit = new LossLimit(maxDropped);
    }

    /** The caller adds each row to it. */
    public LossLimit limit() {
        return limit;
    }

    public void read(ReadSummary more) {
        summary = summary.plus(more);
    }

    public void note(String note) {
        summary = summary.withNote(note);
    }

    /** Equal warnings become one note, with their count. */
    public void warn(String warning) {
        warnings.merge(warning, 1, Integer::sum);
    }

    public void drop(Row row, RowDrop drop) {
        boolean first = dropped.merge(drop.reason(), 1, Integer::sum) == 1;
        if (droppedRows.size() < MAX_LISTED_ROWS) {
            droppedRows.add(new DroppedRow(row.source(), drop.reason(), drop.detail()));
        }
        if (drop.lost()) {
            limit.addMalformed(row, drop.detail());
            if (first) {
                note("The first row dropped as %s is %s: %s".formatted(drop.reason(), row.source(), drop.detail()));
            }
        }
    }

    public Map<String, Integer> dropped() {
        return Collections.unmodifiableMap(dropped);
    }

    /** Returns the first rows that were dropped. */
    public List<DroppedRow> droppedRows() {
        return List.copyOf(droppedRows);
    }

    public DataReport report() {
        return withWarnings().report(dropped);
    }

    public void log(Consumer<String> log) {
        withWarnings().log(log);
        if (!dropped.isEmpty()) {
            log.accept("Rows dropped: " + dropped);
        }
    }

    private ReadSummary withWarnings() {
        ReadSummary all = summary;
        for (Map.Entry<String, Integer> warning : warnings.entrySet()) {
            int count = warning.getValue();
            all = all.withNote("%s (%s)".formatted(warning.getKey(), count == 1 ? "once" : count + " times"));
        }
        return all;
    }
}
