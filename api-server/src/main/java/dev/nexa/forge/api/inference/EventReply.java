package dev.nexa.forge.api.inference;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.endpoints.Upstream;
import dev.nexa.forge.json.Json;
import io.micronaut.http.HttpStatus;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A reply of server-sent events. One that ends before its usage counts a token for each chunk of text. */
final class EventReply extends ReplyStream {
    private static final String DATA = "data:";

    private final boolean hidesUsage;
    private final @Nullable Consumer<ObjectNode> editor;
    private long completionTokens;

    /**
     * @param hidesUsage whether only the gateway asked for the chunk with the usage, so that the client does not get it
     * @param editor changes each chunk for the client
     */
    EventReply(Upstream reply, Listener listener, boolean hidesUsage, @Nullable Consumer<ObjectNode> editor) {
        super(new BufferedInputStream(reply.body()), reply.status(), listener);
        this.hidesUsage = hidesUsage;
        this.editor = editor;
    }

    @Override
    byte @Nullable [] next() throws IOException {
        ByteArrayOutputStream event = new ByteArrayOutputStream();
        for (int before = 0, last; (last = source.read()) >= 0; before = last == '\r' ? before : last) {
            event.write(last);
            if (last == '\n' && before == '\n') {
                break;
            }
            if (event.size() > JsonReply.MAX_KEPT_BYTES) {
                throw new IOException("an event is too large");
            }
        }
        if (event.size() == 0) {
            // Some servers end a stream without [DONE].
            if (transcript.finishReason != null) {
                finish(HttpStatus.OK.getCode());
            }
            return null;
        }
        String data = event.toString(UTF_8)
                .lines()
                .filter(line -> line.startsWith(DATA))
                .map(line -> line.substring(DATA.length()).strip())
                .collect(Collectors.joining("\n"));
        if (data.equals("[DONE]")) {
            finish(HttpStatus.OK.getCode());
        }
        if (!(parsed(data) instanceof ObjectNode chunk)) {
            return event.toByteArray();
        }
        record(chunk);
        if (hidesUsage
                && chunk.path("usage").isObject()
                && chunk.path("choices").isEmpty()) {
            return new byte[0];
        }
        if (editor == null) {
            return event.toByteArray();
        }
        editor.accept(chunk);
        return (DATA + " " + chunk + "\n\n").getBytes(UTF_8);
    }

    private static @Nullable JsonNode parsed(String data) {
        try {
            return data.startsWith("{") ? Json.SNAKE.readTree(data) : null;
        } catch (JsonProcessingException e) {
            return null;
        }
    }

    private void record(JsonNode chunk) {
        if (chunk.hasNonNull("error")) {
            transcript.status = HttpStatus.BAD_GATEWAY.getCode();
        }
        transcript.add(chunk);
        JsonNode choice = chunk.at("/choices/0");
        boolean hasText = !choice.at("/delta/content").asText("").isEmpty()
                || !choice.path("text").asText("").isEmpty()
                || choice.path("delta").hasNonNull("tool_calls");
        if (hasText || choice.hasNonNull("finish_reason")) {
            listener.token(System.nanoTime());
        }
        JsonNode usage = chunk.path("usage");
        if (usage.isObject()) {
            transcript.promptTokens = Math.max(0, usage.path("prompt_tokens").asInt());
            completionTokens = Math.max(0, usage.path("completion_tokens").asInt());
        } else if (hasText) {
            completionTokens++;
        }
        transcript.completionTokens = completionTokens;
    }
}
