package dev.nexa.forge.resources;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import dev.nexa.forge.json.Json;
import org.jspecify.annotations.Nullable;

/** The parameter {@code json_schema}. It is text, because Kubernetes would sort a mapping's keys and their order counts. */
public final class AnswerSchema {
    public static final String MEANING =
            "A JSON Schema, as JSON text of up to 65,536 characters, that each answer of a model on Forge's engine must follow.";

    private static final int MAX_CHARACTERS = 65_536;

    private AnswerSchema() {}

    /** Checks its form. The engine checks its keywords. */
    public static void requireJson(@Nullable String schema) {
        if (schema == null) {
            return;
        }
        if (schema.length() > MAX_CHARACTERS) {
            throw new IllegalArgumentException("'json_schema' may have " + MAX_CHARACTERS + " characters");
        }
        try {
            if (!Json.SNAKE
                    .reader()
                    .with(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
                    .readTree(schema)
                    .isObject()) {
                throw new IllegalArgumentException("'json_schema' must be the text of a JSON object");
            }
        } catch (JsonProcessingException e) {
            throw new IllegalArgumentException("'json_schema' is not JSON: " + e.getOriginalMessage(), e);
        }
    }
}
