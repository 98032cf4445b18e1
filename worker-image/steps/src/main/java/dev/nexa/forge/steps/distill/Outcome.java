package dev.nexa.forge.steps.distill;

import dev.nexa.forge.steps.datasets.Row;
import org.jspecify.annotations.Nullable;

/** The outcome for a row that was sent to a model: its final text, or the reason to drop it. */
record Outcome(@Nullable Row row, String note) {
    private static final String KEPT = "kept";
    private static final String REDACTED = "redacted";

    static Outcome kept(Row row, boolean answerRedacted) {
        return new Outcome(row, answerRedacted ? REDACTED : KEPT);
    }

    static Outcome dropped(String reason) {
        return new Outcome(null, reason);
    }

    static boolean keeps(String note) {
        return note.equals(KEPT) || note.equals(REDACTED);
    }

    boolean answerRedacted() {
        return note.equals(REDACTED);
    }
}
