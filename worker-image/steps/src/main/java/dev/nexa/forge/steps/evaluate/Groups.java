package dev.nexa.forge.steps.evaluate;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.steps.StepFailure;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Splits the rows by the value of a column. */
record Groups(String column) {
    /** Every group is in the step's result, which must stay small. */
    private static final int MAX_GROUPS = 100;

    private static final int MAX_VALUE_LENGTH = 100;
    private static final String NO_VALUE = "(none)";

    /** Fails before any answer is written if the column cannot group these rows. */
    static Groups of(String column, List<Question> questions) {
        Set<String> columns = questions.stream()
                .flatMap(question -> question.row().extras().columns().propertyStream())
                .map(Map.Entry::getKey)
                .collect(Collectors.toCollection(TreeSet::new));
        // A column with the name of one of Forge's own, such as `source`, is carried under a prefix.
        Groups groups = Stream.of(column, "input_" + column)
                .filter(columns::contains)
                .findFirst()
                .map(Groups::new)
                .orElseThrow(() -> invalid(NearMatch.unknown("column", column, columns)
                        + " (a column that is a part of the chat cannot group the rows)"));
        Set<String> values = questions.stream().map(groups::valueOf).collect(Collectors.toSet());
        if (values.size() > MAX_GROUPS) {
            throw invalid("'%s' has %d values, and the limit is %d".formatted(column, values.size(), MAX_GROUPS));
        }
        if (values.stream().anyMatch(value -> value.length() > MAX_VALUE_LENGTH)) {
            throw invalid("'%s' has a value of more than %d characters".formatted(column, MAX_VALUE_LENGTH));
        }
        return groups;
    }

    /** Takes each question's sample, and returns the scores for each value. */
    Map<String, ScoreTable> scores(List<Question> questions, List<Sample> samples, EvaluateParams params) {
        Map<String, List<Sample>> byValue = new TreeMap<>();
        for (int index = 0; index < questions.size(); index++) {
            byValue.computeIfAbsent(valueOf(questions.get(index)), value -> new ArrayList<>())
                    .add(samples.get(index));
        }
        Map<String, ScoreTable> scores = new TreeMap<>();
        byValue.forEach((value, own) ->
                scores.put(value, ScoreTable.of(own, params, name -> !name.startsWith(JsonScores.FIELD_PREFIX))));
        return scores;
    }

    private String valueOf(Question question) {
        JsonNode value = question.row().extras().columns().path(column);
        String text = value.isContainerNode() ? value.toString() : value.asText("");
        return text.isBlank() ? NO_VALUE : text;
    }

    private static StepFailure invalid(String cause) {
        return new StepFailure(FailureReason.INVALID_DATA, "group_by: " + cause);
    }
}
