package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.encoder.Classes;
import dev.nexa.forge.engine.encoder.EncoderModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.classify.EncoderClassifier;
import dev.nexa.forge.steps.classify.Prediction;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Serves an encoder's embeddings, and if it is a classifier, its label as the answer to a chat. */
record ServedEncoder(
        EncoderModel model, String name, @Nullable String fingerprint) implements ServedModel {

    @Override
    public void probe() {
        boolean finite = model.classes().isPresent()
                ? new EncoderClassifier(model, model.classes().get())
                                .classify(List.of(Chat.of(List.of(Message.user("Hello")))), done -> {})
                                .get(0)
                                .logProbabilities()
                                .stream()
                                .noneMatch(value -> value.isNaN())
                : embed(Json.object().put("input", "Hello"))
                        .at("/data/0/embedding")
                        .valueStream()
                        .allMatch(value -> Double.isFinite(value.asDouble()));
        if (!finite) {
            throw new EngineException("The model's output is not finite; its weights are damaged.");
        }
    }

    @Override
    public void complete(JsonNode body, boolean chat, Responder responder) {
        Classes classes = model.classes()
                .orElseThrow(() -> new ApiError(
                        400, "This model is an encoder with no labels; it answers POST /v1/embeddings.", null, null));
        if (!chat) {
            throw new ApiError(400, "This model is a classifier; it answers POST /v1/chat/completions.", null, null);
        }
        LabelRequest request = LabelRequest.parse(body, name);
        Prediction prediction = new EncoderClassifier(model, classes)
                .classify(List.of(request.prompt()), done -> {})
                .get(0);
        new LabelReply(request, classes.labels(), prediction).send(responder, fingerprint);
    }

    @Override
    public JsonNode embed(JsonNode body) {
        return Embeddings.answer(body, model, name);
    }

    @Override
    public void close() {
        model.close();
    }
}
