package dev.nexa.forge.api.openai;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.inference.Inference;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.schema.InvalidInputException;
import io.micronaut.http.MutableHttpResponse;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;

/** Finds the endpoint behind a model's name, which is a fine-tuned model's or the endpoint's own, and sends it chats. */
@Singleton
final class ModelRouter {
    private static final int MAX_NAME_LENGTH = 600;

    private final Resources resources;
    private final FineTunings fineTunings;
    private final StoredObjects objects;
    private final Inference inference;

    ModelRouter(Resources resources, FineTunings fineTunings, StoredObjects objects, Inference inference) {
        this.resources = resources;
        this.fineTunings = fineTunings;
        this.objects = objects;
        this.inference = inference;
    }

    ModelEndpoint endpoint(Caller caller, String model) {
        return Optional.of(endpoint(caller.tenant(), model))
                .filter(found -> caller.reaches(found.name()))
                .orElseThrow(() -> new ModelNotFoundException(model));
    }

    ModelEndpoint endpoint(String tenant, String model) {
        String name = fineTunings
                .ofModel(tenant, model)
                .map(job -> FineTuningIds.of(job.id()).endpoint())
                .orElse(model);
        return Problem.name(name)
                .flatMap(valid -> resources.get(ModelEndpoint.class, tenant, valid))
                .orElseThrow(() -> new ModelNotFoundException(model));
    }

    String modelOf(ModelEndpoint endpoint) {
        return FineTuningIds.ofEndpoint(endpoint.name())
                .flatMap(ids -> objects.find(StoredObjects.StoredFineTuning.class, endpoint.tenant(), ids.job()))
                .map(StoredObjects.StoredFineTuning::fineTunedModel)
                .orElse(endpoint.name());
    }

    /** The endpoint gets the request byte for byte. The caller closes the response's body. */
    MutableHttpResponse<InputStream> chat(Caller caller, byte[] request) throws IOException, InterruptedException {
        return inference.answer(
                caller.tenant(), endpoint(caller, modelIn(request)).name(), "chat/completions", request);
    }

    MutableHttpResponse<InputStream> chatForBatch(String tenant, byte[] request)
            throws IOException, InterruptedException {
        return inference.answerForBatch(
                tenant, endpoint(tenant, modelIn(request)).name(), request);
    }

    private static String modelIn(byte[] request) {
        JsonNode model;
        try {
            model = Json.parse(new String(request, UTF_8)).path("model");
        } catch (IllegalArgumentException e) {
            throw Problem.badRequest("the body is " + e.getMessage());
        }
        if (!model.isTextual() || model.asText().length() > MAX_NAME_LENGTH) {
            throw new InvalidInputException(
                    "/model", "is required, as a text of up to " + MAX_NAME_LENGTH + " characters");
        }
        return model.asText();
    }
}
