package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.engine.text.ToolCall;
import dev.nexa.forge.json.Json;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A request's answers in OpenAI's JSON, whole or as the chunks of a stream. */
record Reply(
        String id,
        long created,
        CompletionRequest request,
        @Nullable String fingerprint) {
    /** The tokens of all of a request's prompts and answers. */
    record Usage(int promptTokens, int completionTokens, int cachedTokens) {}

    static Reply to(CompletionRequest request, @Nullable String fingerprint, Responder responder) {
        return new Reply(
                (request.chat() ? "chatcmpl-" : "cmpl-") + responder.requestId(),
                Instant.now().getEpochSecond(),
                request,
                fingerprint);
    }

    JsonNode whole(List<Choice.Part> answers, Usage usage) {
        ObjectNode reply = envelope("chat.completion");
        for (Choice.Part answer : answers) {
            ObjectNode message = Json.object()
                    .put("role", "assistant")
                    .put("content", answer.turn().content());
            if (!answer.turn().toolCalls().isEmpty()) {
                answer.turn()
                        .toolCalls()
                        .forEach(call -> message.withArrayProperty("tool_calls").add(call(call)));
                if (answer.turn().content().isEmpty()) {
                    message.putNull("content");
                }
            }
            choice(reply, answer.index(), answer.finishReason(), "message", message)
                    .set("logprobs", logprobs(answer));
        }
        return reply.set("usage", usage(usage));
    }

    JsonNode openingChunk(int index) {
        return chunk(index, Json.object().put("role", "assistant").put("content", ""), null);
    }

    List<JsonNode> chunks(Choice.Part part) {
        List<JsonNode> chunks = new ArrayList<>();
        if (!part.turn().content().isEmpty() || !part.scores().isEmpty()) {
            JsonNode text =
                    chunk(part.index(), Json.object().put("content", part.turn().content()), null);
            text.withObject("/choices/0").set("logprobs", logprobs(part));
            chunks.add(text);
        }
        List<ToolCall> calls = part.turn().toolCalls();
        for (int index = 0; index < calls.size(); index++) {
            ObjectNode delta = Json.object();
            delta.putArray("tool_calls").add(call(calls.get(index)).put("index", index));
            chunks.add(chunk(part.index(), delta, null));
        }
        if (part.finishReason() != null) {
            chunks.add(chunk(part.index(), Json.object(), part.finishReason()));
        }
        return chunks;
    }

    JsonNode usageChunk(Usage usage) {
        return envelope("chat.completion.chunk").set("usage", usage(usage));
    }

    private JsonNode chunk(int index, JsonNode delta, @Nullable String finishReason) {
        ObjectNode chunk = envelope("chat.completion.chunk");
        choice(chunk, index, finishReason, "delta", delta);
        return chunk;
    }

    private ObjectNode envelope(String kind) {
        ObjectNode envelope = Json.object()
                .put("id", id)
                .put("object", request.chat() ? kind : "text_completion")
                .put("created", created)
                .put("model", request.model())
                .put("system_fingerprint", fingerprint);
        envelope.putArray("choices");
        return envelope;
    }

    /** A text completion's choice has only the content of a chat completion's message. */
    private ObjectNode choice(ObjectNode reply, int index, @Nullable String finishReason, String name, JsonNode turn) {
        return reply.withArrayProperty("choices")
                .addObject()
                .put("index", index)
                .putNull("logprobs")
                .put("finish_reason", finishReason)
                .set(
                        request.chat() ? name : "text",
                        request.chat()
                                ? turn
                                : TextNode.valueOf(turn.path("content").asText()));
    }

    private JsonNode logprobs(Choice.Part part) {
        if (request.sampling().guidance().topLogprobs().isEmpty()) {
            return NullNode.getInstance();
        }
        return request.chat() ? Logprobs.ofChat(part.scores()) : Logprobs.ofText(part.scores(), part.offset());
    }

    private static ObjectNode call(ToolCall call) {
        return Json.object()
                .put("id", call.id())
                .put("type", "function")
                .set("function", Json.object().put("name", call.name()).put("arguments", call.arguments()));
    }

    private static JsonNode usage(Usage usage) {
        return Json.object()
                .put("prompt_tokens", usage.promptTokens)
                .put("completion_tokens", usage.completionTokens)
                .put("total_tokens", usage.promptTokens + usage.completionTokens)
                .set("prompt_tokens_details", Json.object().put("cached_tokens", usage.cachedTokens));
    }
}
