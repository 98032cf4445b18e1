package dev.nexa.forge.steps.distill;

import dev.nexa.forge.steps.datasets.Row;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** The teacher's usable answers to one row, in the order in which they were asked for. */
record Candidates(List<Row> rows) {
    /** The earlier answer wins a tie, and one without scores loses. */
    Optional<Row> best() {
        return rows.stream().reduce((first, second) -> score(second) > score(first) ? second : first);
    }

    /**
     * Returns the best, with the worst other answer as its rejected one. It has none if no other scored lower. Too few
     * answers to compare give no row, and too few verdicts give one without scores, as when a model fails outright.
     */
    Optional<Row> pair() {
        if (rows.size() < 2) {
            return Optional.empty();
        }
        if (rows.stream().filter(row -> row.scores() != null).count() < 2) {
            return best().map(best -> best.withScores(null));
        }
        return best().map(best -> best.withExtras(best.extras()
                .withRejected(rows.stream()
                        .filter(row -> row.scores() != null && score(row) < score(best))
                        .filter(row -> !row.answerTurn().equals(best.answerTurn()))
                        .min(Comparator.comparingDouble(Candidates::score))
                        .flatMap(Row::answerTurn)
                        .stream()
                        .toList())));
    }

    private static double score(Row row) {
        return row.scores() == null ? 0 : row.scores().mean();
    }
}
