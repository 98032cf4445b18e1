package dev.nexa.forge.api.inference;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.traffic.CaptureWriter;
import dev.nexa.forge.json.Json;
import io.micronaut.http.HttpStatus;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What has been read of a reply. Its text is the first choice's. */
final class Transcript {
    private final StringBuilder content = new StringBuilder();
    private final Map<Integer, ObjectNode> calls = new TreeMap<>();
    private double logprob;
    private int scoredTokens;
    private long bytes;

    volatile int status;
    volatile long promptTokens;
    volatile long completionTokens;

    volatile @Nullable String finishReason;

    Transcript(int status) {
        this.status = status;
    }

    /** Adds a whole reply's {@code message}, or a chunk's {@code delta}. */
    synchronized void add(JsonNode reply) {
        for (JsonNode choice : reply.path("choices")) {
            if (choice.path("index").asInt() != 0) {
                continue;
            }
            JsonNode turn = choice.has("message") ? choice.path("message") : choice.path("delta");
            String text = turn.path("content").asText("");
            if (grow(text.length())) {
                content.append(text);
            }
            int position = 0;
            for (JsonNode call : turn.path("tool_calls")) {
                addCall(call.path("index").asInt(position++), call);
            }
            for (JsonNode token : choice.at("/logprobs/content")) {
                logprob += token.path("logprob").asDouble();
                scoredTokens++;
            }
            if (choice.hasNonNull("finish_reason")) {
                finishReason = choice.get("finish_reason").asText();
            }
        }
    }

    private void addCall(int index, JsonNode part) {
        if (!grow(part.toString().length())) {
            return;
        }
        ObjectNode call = calls.computeIfAbsent(index, absent -> Json.object().put("type", "function"));
        if (part.hasNonNull("id")) {
            call.set("id", part.get("id"));
        }
        ObjectNode function = call.withObjectProperty("function");
        for (String field : List.of("name", "arguments")) {
            function.put(
                    field,
                    function.path(field).asText("")
                            + part.path("function").path(field).asText(""));
        }
    }

    /** Counts this many more bytes of text, and returns whether they are still worth keeping. */
    synchronized boolean grow(long more) {
        bytes += more;
        return bytes <= CaptureWriter.MAX_CHAT_BYTES;
    }

    synchronized long bytes() {
        return bytes;
    }

    synchronized ObjectNode message() {
        ObjectNode message = Json.object().put("role", "assistant").put("content", content.toString());
        calls.values().forEach(call -> message.withArrayProperty("tool_calls").add(call));
        return message;
    }

    /** Ids of tool calls differ between any two answers. */
    boolean says(Transcript other) {
        ObjectNode one = message();
        ObjectNode two = other.message();
        return one.path("content")
                        .asText()
                        .strip()
                        .equals(two.path("content").asText().strip())
                && one.findValues("function").equals(two.findValues("function"));
    }

    /** Returns the probability of the whole answer. One without tokens has none. */
    synchronized double confidence() {
        return scoredTokens == 0 ? 0 : Math.exp(logprob);
    }

    boolean succeeded() {
        return status == HttpStatus.OK.getCode();
    }
}
