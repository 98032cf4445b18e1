package dev.nexa.forge.operator.runs;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.pipelines.Reference;
import dev.nexa.forge.pipelines.When;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Says why a condition is false: in words if it compares two numbers, and otherwise with each value that it read. */
final class SkipMessage {
    private static final Pattern COMPARISON = Pattern.compile("(-?[\\w.]+)\\s*([<>]=?|[=!]=)\\s*(-?[\\w.]+)");
    private static final Pattern NUMBER = Pattern.compile("-?\\d+(\\.\\d+)?");
    private static final Map<String, String> FAILED_COMPARISONS = Map.of(
            ">",
            "is not above",
            ">=",
            "is below",
            "<",
            "is not below",
            "<=",
            "is above",
            "==",
            "is not",
            "!=",
            "equals");

    private SkipMessage() {}

    static String of(String condition, When when, JsonNode scope) {
        return "its condition is false: "
                + inWords(condition.strip(), scope).orElseGet(() -> condition + values(when, scope));
    }

    private static Optional<String> inWords(String condition, JsonNode scope) {
        Matcher comparison = COMPARISON.matcher(condition);
        if (!comparison.matches()) {
            return Optional.empty();
        }
        String verb = requireNonNull(FAILED_COMPARISONS.get(comparison.group(2)));
        return operand(comparison.group(1), scope)
                .flatMap(left -> operand(comparison.group(3), scope).map(right -> left + " " + verb + " " + right));
    }

    private static Optional<String> operand(String text, JsonNode scope) {
        if (NUMBER.matcher(text).matches()) {
            return Optional.of(text);
        }
        Reference reference = new Reference(List.of(text.split("\\.", -1)));
        return reference
                .valueIn(scope)
                .filter(JsonNode::isNumber)
                .map(value -> name(reference, scope) + " (" + value + ")");
    }

    private static String name(Reference reference, JsonNode scope) {
        List<String> path = reference.path();
        if (path.get(0).equals("params")) {
            return "the parameter " + String.join(".", path.subList(1, path.size()));
        }
        if (path.size() < 4 || !path.get(2).equals("result")) {
            return String.join(".", path);
        }
        JsonNode result = scope.path("steps").path(path.get(1)).path("result");
        String field = String.join(".", path.subList(3, path.size()));
        String step = " in step '" + path.get(1) + "'";
        if (path.size() != 5 || !result.has("scores") || !result.has("base_scores")) {
            return field + step;
        }
        // The scope has only the steps that this step refers to, and most have one evaluation among them.
        boolean alone = scope.path("steps")
                        .valueStream()
                        .filter(other -> other.path("result").has("scores"))
                        .count()
                == 1;
        String score = path.get(4) + (alone ? "" : step);
        return switch (path.get(3)) {
            case "scores" -> "the tuned model's " + score;
            case "base_scores" -> (result.has("baseline_model") ? "the baseline's " : "the base model's ") + score;
            default -> field + step;
        };
    }

    /** Each value has its whole path, because two paths may end alike. */
    private static String values(When when, JsonNode scope) {
        String values = when.references().stream()
                .distinct()
                .flatMap(reference -> reference
                        .valueIn(scope)
                        .filter(value -> value.isNumber() || value.isBoolean())
                        .map(value -> String.join(".", reference.path()) + " is " + value)
                        .stream())
                .collect(Collectors.joining(", "));
        return values.isEmpty() ? "" : " (" + values + ")";
    }
}
