package dev.nexa.forge.api.traffic;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.privacy.TextRedactor;
import dev.nexa.forge.resources.Capture;
import dev.nexa.forge.stages.RedactionOptions;

/** Masks a request or a message in OpenAI's form. */
final class ChatRedactor {
    private static final String ARGUMENTS = "arguments";

    private ChatRedactor() {}

    static JsonNode mask(JsonNode chat, Capture settings) {
        if (!settings.redact()) {
            return chat;
        }
        TextRedactor redactor =
                new TextRedactor(new RedactionOptions(null, settings.allow()), TextRedactor.Placeholders.BY_KIND);
        JsonNode copy = chat.deepCopy();
        // A call's arguments are JSON in a string, and must still be JSON afterwards.
        for (JsonNode call : copy.findParents(ARGUMENTS)) {
            try {
                JsonNode arguments = Json.parse(call.path(ARGUMENTS).asText());
                JsonNode masked = redactor.mask(arguments);
                if (!masked.equals(arguments)) {
                    ((ObjectNode) call).put(ARGUMENTS, masked.toString());
                }
            } catch (IllegalArgumentException notJson) {
                // It is masked as text below.
            }
        }
        return redactor.mask(copy);
    }
}
