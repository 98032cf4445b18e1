package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.grammar.Grammar;
import dev.nexa.forge.json.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads the form that a request asks its answer to have, from OpenAI's field or one of vLLM's. */
final class AnswerForm {
    private static final String RESPONSE_FORMAT = "response_format";
    private static final String STRUCTURED = "structured_outputs";

    private static final Map<String, Function<JsonNode, Grammar>> KINDS = new TreeMap<>(Map.of(
            "json", AnswerForm::schema,
            "choice", AnswerForm::choices,
            "regex", pattern -> Grammar.ofPattern(text(pattern))));

    private record Asked(String field, Supplier<Grammar> grammar) {}

    private AnswerForm() {}

    /** Returns null for free text. A {@code response_format} of text turns the endpoint's own form off. */
    static @Nullable Grammar parse(JsonNode body, @Nullable Grammar ofEndpoint) {
        List<Asked> asked = new ArrayList<>();
        responseFormat(body.path(RESPONSE_FORMAT)).ifPresent(asked::add);
        KINDS.forEach((kind, reader) -> {
            if (body.hasNonNull("guided_" + kind)) {
                asked.add(new Asked("guided_" + kind, () -> reader.apply(body.get("guided_" + kind))));
            }
        });
        RequestFields.field(body, STRUCTURED, JsonNode::isObject, "an object")
                .ifPresent(options -> options.forEachEntry(
                        (kind, value) -> structured(kind, value).ifPresent(asked::add)));
        if (asked.isEmpty()) {
            return body.hasNonNull(RESPONSE_FORMAT) ? null : ofEndpoint;
        }
        if (asked.size() > 1) {
            throw ApiError.invalid(asked.get(1).field, "cannot be combined with '" + asked.get(0).field + "'");
        }
        try {
            return asked.get(0).grammar.get();
        } catch (EngineException e) {
            throw new ApiError(400, String.valueOf(e.getMessage()), asked.get(0).field, null);
        }
    }

    private static Optional<Asked> responseFormat(JsonNode format) {
        String type = Json.isAbsent(format) || (format.isObject() && format.isEmpty())
                ? "text"
                : format.path("type").asText();
        return switch (type) {
            case "text" -> Optional.empty();
            case "json_object" -> {
                if (format.hasNonNull("schema")) {
                    throw ApiError.invalid(RESPONSE_FORMAT, "takes a schema only with the type json_schema");
                }
                yield Optional.of(new Asked(RESPONSE_FORMAT, Grammar::ofJsonObjects));
            }
            case "json_schema" ->
                Optional.of(new Asked(RESPONSE_FORMAT, () -> schema(format.at("/json_schema/schema"))));
            default -> throw ApiError.invalid(RESPONSE_FORMAT, "must have the type text, json_object or json_schema");
        };
    }

    private static Optional<Asked> structured(String kind, JsonNode value) {
        String field = STRUCTURED + "." + kind;
        Function<JsonNode, Grammar> reader = KINDS.get(kind);
        if (value.isNull() || value.equals(BooleanNode.FALSE)) {
            return Optional.empty();
        }
        if (kind.equals("json_object")) {
            return Optional.of(new Asked(field, Grammar::ofJsonObjects));
        }
        if (reader == null) {
            throw ApiError.invalid(field, "is not supported");
        }
        return Optional.of(new Asked(field, () -> reader.apply(value)));
    }

    private static Grammar schema(JsonNode given) {
        try {
            JsonNode schema = given.isTextual() ? Json.SNAKE.readTree(given.asText()) : given;
            if (!schema.isObject()) {
                throw new EngineException("The schema is missing, or is no JSON object.");
            }
            return Grammar.ofJsonSchema(schema);
        } catch (JsonProcessingException e) {
            throw new EngineException("The schema is not JSON: " + e.getOriginalMessage(), e);
        }
    }

    private static Grammar choices(JsonNode list) {
        return Grammar.ofChoices(
                list.isArray() ? list.valueStream().map(AnswerForm::text).toList() : List.of());
    }

    private static String text(JsonNode value) {
        if (!value.isTextual()) {
            throw new EngineException("A choice or a pattern must be a string.");
        }
        return value.asText();
    }
}
