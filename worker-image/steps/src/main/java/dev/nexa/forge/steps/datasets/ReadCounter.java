package dev.nexa.forge.steps.datasets;

import java.util.ArrayList;
import java.util.List;

/** Collects a {@link ReadSummary} while files are read. */
final class ReadCounter {
    private final List<String> notes = new ArrayList<>();
    private long rows;
    private long blankRows;

    void row() {
        rows++;
    }

    void blankRows(DataFile file, long count) {
        if (count > 0) {
            blankRows += count;
            note(file.name() + ": blank rows skipped: " + count);
        }
    }

    void note(String note) {
        notes.add(note);
    }

    ReadSummary summary() {
        return new ReadSummary(rows, blankRows, List.copyOf(notes));
    }
}
