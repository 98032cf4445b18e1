package dev.nexa.forge.api.inference;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectReader;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.jspecify.annotations.Nullable;

/**
 * What a client sent to an endpoint.
 *
 * @param json is null for a body that is no JSON object, which the model then refuses in its own words
 * @param batched whether it is part of a batch, which is not the traffic that versions are judged by or learn from
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record ClientRequest(String path, byte[] bytes, @Nullable ObjectNode json, boolean batched) {
    static final String CHAT = "chat/completions";

    private static final ObjectReader EXACT = Json.SNAKE
            .reader(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
            .with(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
            .without(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES);

    static ClientRequest of(String path, byte[] bytes, boolean batched) {
        try {
            return new ClientRequest(
                    path, bytes, EXACT.readTree(bytes) instanceof ObjectNode fields ? fields : null, batched);
        } catch (IOException e) {
            return new ClientRequest(path, bytes, null, batched);
        }
    }

    JsonNode field(String name) {
        return json == null ? MissingNode.getInstance() : json.path(name);
    }

    boolean isChat() {
        return path.equals(CHAT) && json != null;
    }

    boolean streams() {
        return field("stream").booleanValue();
    }

    /** Whether it streams and does not ask for the usage, which the bill needs. */
    boolean lacksUsage() {
        JsonNode options = field("stream_options");
        JsonNode asked = options.path("include_usage");
        return streams()
                && (Json.isAbsent(options) || options.isObject())
                && (Json.isAbsent(asked) || asked.equals(BooleanNode.FALSE));
    }

    /** Returns a copy that asks for the usage. */
    ObjectNode metered() {
        ObjectNode copy = Json.object().setAll(requireNonNull(json));
        if (lacksUsage()) {
            copy.putObject("stream_options")
                    .setAll(field("stream_options") instanceof ObjectNode given ? given : Json.object());
            copy.withObjectProperty("stream_options").put("include_usage", true);
        }
        return copy;
    }

    byte[] forModel(boolean withLogprobs) {
        if (withLogprobs) {
            return encode(metered().put("logprobs", true));
        }
        return lacksUsage() ? encode(metered()) : bytes;
    }

    private static byte[] encode(JsonNode body) {
        try {
            return Json.SNAKE.writeValueAsBytes(body);
        } catch (JsonProcessingException e) {
            throw new UncheckedIOException(e);
        }
    }
}
