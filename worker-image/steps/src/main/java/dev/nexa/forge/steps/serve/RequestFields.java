package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import java.util.Optional;
import java.util.function.Predicate;

/** Reads the optional fields of a request's body. One of the wrong type is an {@link ApiError}. */
final class RequestFields {

    private RequestFields() {}

    static void requireObject(JsonNode body) {
        if (!body.isObject()) {
            throw new ApiError(400, "The body must be a JSON object.", null, null);
        }
    }

    static Optional<Double> number(JsonNode body, String name, int minimum, int maximum) {
        Predicate<JsonNode> inRange =
                value -> value.isNumber() && value.asDouble() >= minimum && value.asDouble() <= maximum;
        return field(body, name, inRange, "a number from " + minimum + " to " + maximum)
                .map(JsonNode::asDouble);
    }

    static Optional<Long> wholeNumber(JsonNode body, String name) {
        return field(body, name, JsonNode::canConvertToExactIntegral, "a whole number")
                .map(JsonNode::asLong);
    }

    static boolean flag(JsonNode body, String name) {
        return field(body, name, JsonNode::isBoolean, "true or false")
                .map(JsonNode::asBoolean)
                .orElse(false);
    }

    static Optional<JsonNode> field(JsonNode body, String name, Predicate<JsonNode> valid, String expected) {
        JsonNode value = body.path(name);
        if (Json.isAbsent(value)) {
            return Optional.empty();
        }
        if (!valid.test(value)) {
            throw ApiError.invalid(name, "must be " + expected);
        }
        return Optional.of(value);
    }
}
