package dev.nexa.forge.agent;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import java.util.Map;

/**
 * Registers or promotes a model. The API server reads the action from the Job, so an agent cannot change anything else.
 */
final class RegistryStep {
    private RegistryStep() {}

    static StepResult run(ApiClient server) throws InterruptedException {
        try {
            return new StepResult(server.post("/registry", Json.object(), JsonNode.class), Usage.NONE, Map.of());
        } catch (ApiClient.Refusal e) {
            if (e.isFinal() || !e.blamesRequest()) {
                throw e;
            }
            throw new StepFailure(FailureReason.INVALID_DATA, String.valueOf(e.getMessage()), e);
        }
    }
}
