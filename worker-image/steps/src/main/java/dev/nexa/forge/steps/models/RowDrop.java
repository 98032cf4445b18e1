package dev.nexa.forge.steps.models;

import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.Row;
import java.util.Optional;
import java.util.function.Predicate;

/**
 * Why a model does not get a row.
 *
 * @param reason the name that it is counted under
 * @param lost whether it counts towards {@code max_dropped}, although the row is well-formed
 */
public record RowDrop(String reason, String detail, boolean lost) {
    /** Rows that overlap the test data would inflate the scores. */
    public static Optional<RowDrop> forTraining(Row row) {
        return forScoring(row).or(() -> flagged(row, kind -> kind == FlagKind.OVERLAP || kind == FlagKind.DUPLICATE));
    }

    public static Optional<RowDrop> forScoring(Row row) {
        return row.extras().plainText() && row.wellFormed()
                ? Optional.of(new RowDrop("plain_text", "it is a text, not a prompt with an answer", false))
                : flagged(row, FlagKind::structural);
    }

    public static RowDrop of(UnusableChatException refusal) {
        UnusableChatException.Reason reason = refusal.reason();
        return new RowDrop(
                reason.label(), String.valueOf(refusal.getMessage()), reason != UnusableChatException.Reason.TOO_LONG);
    }

    private static Optional<RowDrop> flagged(Row row, Predicate<FlagKind> drops) {
        return row.flags().stream()
                .filter(flag -> drops.test(flag.kind()))
                .findFirst()
                .map(flag -> new RowDrop(flag.kind().label(), flag.reason(), false));
    }
}
