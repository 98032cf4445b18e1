package dev.nexa.forge.steps.serve;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.classify.Prediction;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A classifier's label as a chat completion, whole or streamed. */
record LabelReply(LabelRequest request, List<String> labels, Prediction prediction) {

    void send(Responder responder, @Nullable String fingerprint) {
        Reply reply = Reply.to(request.completion(), fingerprint, responder);
        Choice.Part label = new Choice.Part(0, Message.assistant(prediction.label()), List.of(), 0, "stop");
        Reply.Usage usage = new Reply.Usage(prediction.tokens(), 1, 0);
        if (!request.completion().stream()) {
            responder.tokenWritten();
            responder.json(200, withDetails(reply.whole(List.of(label), usage)));
            return;
        }
        List<JsonNode> chunks = reply.chunks(label);
        responder.event(reply.openingChunk(0));
        responder.event(withDetails(chunks.get(0)));
        responder.event(chunks.get(1));
        if (request.completion().streamUsage()) {
            responder.event(reply.usageChunk(usage));
        }
        responder.event("[DONE]");
    }

    private JsonNode withDetails(JsonNode reply) {
        request.topLogprobs().ifPresent(count -> {
            ObjectNode chosen = token(labels.indexOf(prediction.label()));
            IntStream.range(0, labels.size())
                    .boxed()
                    .sorted(Comparator.comparing(prediction.logProbabilities()::get, Comparator.reverseOrder()))
                    .limit(count)
                    .map(this::token)
                    .forEach(chosen.putArray("top_logprobs")::add);
            ((ObjectNode) reply.at("/choices/0"))
                    .putObject("logprobs")
                    .putArray("content")
                    .add(chosen);
        });
        Stream.concat(prediction.warnings().stream(), request.warnings().stream())
                .forEach(warning -> reply.withArrayProperty("warnings").add(warning));
        return reply;
    }

    private ObjectNode token(int index) {
        ObjectNode token = Json.object()
                .put("token", labels.get(index))
                .put("logprob", prediction.logProbabilities().get(index));
        ArrayNode bytes = token.putArray("bytes");
        for (byte each : labels.get(index).getBytes(UTF_8)) {
            bytes.add(Byte.toUnsignedInt(each));
        }
        return token;
    }
}
