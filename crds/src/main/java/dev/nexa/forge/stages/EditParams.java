package dev.nexa.forge.stages;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Corrects and drops rows, which are counted from 1 in the order of the dataset. */
public record EditParams(
        @JsonPropertyDescription("Which columns hold what.") @Nullable
        Columns columns,

        @JsonPropertyDescription("The numbers of the rows to drop, counted from 1. It takes at most 5,000.") @Nullable
        List<Long> drop,

        @JsonPropertyDescription("Drops every row that has one of these flags after its corrections.") @Nullable
        List<String> dropFlagged,

        @JsonPropertyDescription("New texts for turns. It takes at most 1,000.") @Nullable
        List<Correction> corrections) {
    private static final int MAX_DROPPED = 5000;
    private static final int MAX_CORRECTIONS = 1000;

    public record Correction(
            @JsonPropertyDescription("The row's number, counted from 1.") @Required @Min(1)
            long row,

            @JsonPropertyDescription("The turn's number, counted from 1. The one after the last adds a missing answer.")
            @Required
            @Min(1)
            int turn,

            @JsonPropertyDescription("The turn's new text.") @Required
            String content) {}

    public EditParams {
        List<Long> dropped = requireNonNullElse(drop, List.of());
        List<Correction> corrected = requireNonNullElse(corrections, List.of());
        if (dropped.size() > MAX_DROPPED || corrected.size() > MAX_CORRECTIONS) {
            throw new IllegalArgumentException("one edit takes at most %d rows in 'drop' and %d 'corrections'"
                    .formatted(MAX_DROPPED, MAX_CORRECTIONS));
        }
        Set<List<Long>> turns = new HashSet<>();
        for (Correction correction : corrected) {
            if (dropped.contains(correction.row())) {
                throw new IllegalArgumentException("row " + correction.row() + " is both corrected and dropped");
            }
            if (!turns.add(List.of(correction.row(), (long) correction.turn()))) {
                throw new IllegalArgumentException(
                        "turn " + correction.turn() + " of row " + correction.row() + " is corrected twice");
            }
        }
    }
}
