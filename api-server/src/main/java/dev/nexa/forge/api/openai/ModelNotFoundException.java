package dev.nexa.forge.api.openai;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.problems.OpenAiErrors;
import io.micronaut.http.HttpStatus;

/** No endpoint of the tenant's answers to this name. */
final class ModelNotFoundException extends RuntimeException {
    ModelNotFoundException(String model) {
        super("there is no model " + model
                + "; /v1/models lists your fine-tuned models and endpoints, and a base model must be deployed first");
    }

    JsonNode body() {
        return OpenAiErrors.body(
                HttpStatus.NOT_FOUND.getCode(), String.valueOf(getMessage()), "model", "model_not_found");
    }
}
