package dev.nexa.forge.steps.distill;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.LossLimit;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Counts each dropped row once, so that the rows read equal the rows written plus the rows dropped. */
final class DropCounts {
    static final String TEACHER_FAILED = "teacher_failed";
    static final String JUDGE_FAILED = "judge_failed";
    static final String UNSCORED = "unscored";
    static final String LOW_SCORE = "low_score";
    static final String MIX = "mix";
    static final String TIED = "tied";
    static final String NOT_A_PAIR = "not_a_pair";

    private final Map<String, Long> counts = new LinkedHashMap<>();

    DropCounts() {
        Stream.concat(
                        Stream.of(FlagKind.values()).map(FlagKind::label),
                        Stream.of(TEACHER_FAILED, JUDGE_FAILED, UNSCORED, LOW_SCORE, MIX))
                .forEach(reason -> counts.put(reason, 0L));
    }

    void add(String reason, long rows) {
        counts.merge(reason, rows, Long::sum);
    }

    Map<String, Long> counts() {
        return counts;
    }

    /** Returns the rows that were lost because the teacher or the judge failed. */
    long ofModels() {
        return counts.getOrDefault(TEACHER_FAILED, 0L) + counts.getOrDefault(JUDGE_FAILED, 0L);
    }

    String modelFailures() {
        return Stream.of(
                        has(TEACHER_FAILED)
                                ? "the teacher gave no usable answer (if its answers were cut off, raise `max_answer_tokens`)"
                                : "",
                        has(JUDGE_FAILED) ? "the judge gave no usable scores" : "")
                .filter(cause -> !cause.isEmpty())
                .collect(Collectors.joining(", or "));
    }

    StepFailure nothingLeft(String rows, Optional<String> lastFailure) {
        String message = "none of " + rows + " is left to train on; dropped: "
                + counts.entrySet().stream()
                        .filter(count -> count.getValue() > 0)
                        .map(count -> count.getValue() + " " + count.getKey())
                        .collect(Collectors.joining(", "))
                + LossLimit.quoted(lastFailure);
        if (has(TEACHER_FAILED)) {
            return new StepFailure(
                    FailureReason.TEACHER_FAILED, message + ". If the answers were cut off, raise `max_answer_tokens`");
        }
        if (has(JUDGE_FAILED)) {
            return new StepFailure(
                    FailureReason.TEACHER_FAILED,
                    message + ". The judge's replies held no scores; choose a stronger one");
        }
        if (has(TIED)) {
            return new StepFailure(
                    FailureReason.TEACHER_FAILED,
                    message
                            + ". A pair needs two answers with different scores; raise `best_of`, or choose a stronger judge");
        }
        if (has(NOT_A_PAIR)) {
            return new StepFailure(
                    FailureReason.INVALID_DATA,
                    message + ". Set `rewrite` to make pairs of rows that already have an answer");
        }
        if (has(UNSCORED)) {
            return new StepFailure(
                    FailureReason.INVALID_DATA, message + ". `min_scores` needs a `judge`, here or in the audit");
        }
        return new StepFailure(
                FailureReason.INVALID_DATA,
                has(FlagKind.MISSING_ANSWER.label())
                        ? message + ". Name the answers' column in `columns`, or a `teacher` to write them"
                        : message);
    }

    private boolean has(String reason) {
        return counts.getOrDefault(reason, 0L) > 0;
    }
}
