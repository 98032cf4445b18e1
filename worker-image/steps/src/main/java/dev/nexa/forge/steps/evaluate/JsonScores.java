package dev.nexa.forge.steps.evaluate;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.steps.StepFailure;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** Compares answers as JSON values, whatever their spacing, the order of their keys and the spelling of their numbers. */
final class JsonScores {
    /** The score of one field is named by this and the field's path. */
    static final String FIELD_PREFIX = "field.";

    /** Every field is in the step's result, which must stay small. */
    private static final int MAX_FIELDS = 64;

    private static final int MAX_PATH_LENGTH = 100;

    static final ObjectReader READER = Json.SNAKE.reader().with(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS);

    private JsonScores() {}

    /** Returns the value, if the whole text is one. Text around it, such as a code fence, would break a caller's parser too. */
    static Optional<JsonNode> parse(String text) {
        try {
            return Optional.of(READER.readTree(text)).filter(value -> !value.isMissingNode());
        } catch (JsonProcessingException | NumberFormatException notJson) {
            return Optional.empty();
        }
    }

    static boolean equal(JsonNode first, JsonNode second) {
        return first.equals(
                (one, other) -> one.isNumber() && other.isNumber()
                        ? one.decimalValue().compareTo(other.decimalValue())
                        : one.equals(other) ? 0 : 1,
                second);
    }

    static JsonNode expected(Question question) {
        return parse(question.expected()).orElseThrow(() -> invalid(question, "the expected answer is not JSON"));
    }

    static boolean matches(String answer, Question question) {
        return parse(answer).filter(value -> equal(expected(question), value)).isPresent();
    }

    static void requireFields(List<Question> questions) {
        Set<String> paths = new HashSet<>();
        for (Question question : questions) {
            JsonNode expected = expected(question);
            if (!expected.isObject() || expected.isEmpty()) {
                throw invalid(question, "field_accuracy needs a JSON object with fields as the expected answer");
            }
            Set<String> own = compare(expected, expected).keySet();
            paths.addAll(own);
            if (paths.size() > MAX_FIELDS || own.stream().anyMatch(path -> path.length() > MAX_PATH_LENGTH)) {
                throw invalid(
                        question,
                        "field_accuracy takes %d fields in all, with paths of up to %d characters; use json_match instead"
                                .formatted(MAX_FIELDS, MAX_PATH_LENGTH));
            }
        }
    }

    /** Returns a score for each of the expected fields, and their mean. */
    static Map<String, Double> fieldScores(String answer, Question question) {
        Map<String, Double> fields = compare(expected(question), parse(answer).orElse(MissingNode.getInstance()));
        Map<String, Double> scores = new TreeMap<>();
        fields.forEach((path, score) -> scores.put(FIELD_PREFIX + path, score));
        scores.put(
                EvaluateParams.Metric.FIELD_ACCURACY.label(),
                fields.values().stream()
                        .mapToDouble(Double::doubleValue)
                        .average()
                        .orElseThrow());
        return scores;
    }

    /** A nested object's fields count one by one, and a list as a whole. */
    private static Map<String, Double> compare(JsonNode expected, JsonNode given) {
        Map<String, Double> scores = new TreeMap<>();
        expected.forEachEntry((name, value) -> {
            if (value.isObject() && !value.isEmpty()) {
                compare(value, given.path(name))
                        .forEach((path, score) -> scores.merge(name + "." + path, score, Math::min));
            } else {
                scores.merge(name, equal(value, given.path(name)) ? 1.0 : 0.0, Math::min);
            }
        });
        return scores;
    }

    private static StepFailure invalid(Question question, String cause) {
        return new StepFailure(FailureReason.INVALID_DATA, question.row().source() + ": " + cause);
    }
}
