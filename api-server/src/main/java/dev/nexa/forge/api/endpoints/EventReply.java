package dev.nexa.forge.api.endpoints;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.node.BooleanNode;
import dev.nexa.forge.json.Json;
import io.micronaut.http.HttpStatus;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A reply of server-sent events. One that ends before its usage counts a token for each chunk of text. */
final class EventReply extends ReplyStream {
    private static final String DATA = "data:";

    private final boolean hidesUsage;

    /** With {@code hidesUsage}, only the gateway asked for the chunk with the usage, and the client does not get it. */
    EventReply(InputStream source, Call call, int status, boolean hidesUsage) {
        super(new BufferedInputStream(source), call, status);
        this.hidesUsage = hidesUsage;
    }

    /** Returns a request for a stream that also asks for its usage, unless it is no such request or does so already. */
    static Optional<byte[]> askingForUsage(byte[] request) {
        try {
            JsonNode body = Json.SNAKE
                    .reader(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
                    .with(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
                    .without(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
                    .readTree(request);
            JsonNode options = body.path("stream_options");
            JsonNode asked = options.path("include_usage");
            if (!body.path("stream").equals(BooleanNode.TRUE)
                    || !(Json.isAbsent(options) || options.isObject())
                    || !(Json.isAbsent(asked) || asked.equals(BooleanNode.FALSE))) {
                return Optional.empty();
            }
            body.withObjectProperty("stream_options").put("include_usage", true);
            return Optional.of(Json.SNAKE.writeValueAsBytes(body));
        } catch (IOException reportedByTheEndpoint) {
            return Optional.empty();
        }
    }

    @Override
    byte @Nullable [] next() throws IOException {
        ByteArrayOutputStream event = new ByteArrayOutputStream();
        for (int before = 0, last; (last = source.read()) >= 0; before = last == '\r' ? before : last) {
            event.write(last);
            if (last == '\n' && before == '\n') {
                break;
            }
        }
        if (event.size() == 0) {
            return null;
        }
        String text = event.toString(UTF_8);
        return !text.startsWith(DATA) || passes(text.substring(DATA.length()).strip())
                ? event.toByteArray()
                : new byte[0];
    }

    private boolean passes(String data) {
        if (data.equals("[DONE]")) {
            finish();
            return true;
        }
        JsonNode chunk;
        try {
            chunk = Json.SNAKE.readTree(data);
        } catch (JsonProcessingException e) {
            return true;
        }
        if (chunk.has("error")) {
            status = HttpStatus.BAD_GATEWAY.getCode();
        }
        JsonNode choice = chunk.at("/choices/0");
        boolean hasText = !choice.at("/delta/content").asText("").isEmpty()
                || !choice.path("text").asText("").isEmpty()
                || choice.path("delta").has("tool_calls");
        if (hasText || choice.hasNonNull("finish_reason")) {
            call.token(System.nanoTime());
        }
        JsonNode usage = chunk.path("usage");
        if (usage.isObject()) {
            counts = counts(
                    usage.path("prompt_tokens").asLong(),
                    usage.path("completion_tokens").asLong());
        } else if (hasText) {
            counts = counts(counts.prompt(), counts.completion() + 1);
        }
        return !(hidesUsage && usage.isObject() && choice.isMissingNode());
    }
}
