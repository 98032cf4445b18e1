package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepFailure;

/** The routes of an endpoint. A model refuses those that its kind cannot answer. */
interface ServedModel extends AutoCloseable {

    /** Returns the base model's name. */
    String name();

    /** Has the model answer once. Throws {@link EngineException} if it cannot, as with weights that are not finite. */
    void probe();

    /** Closes the model and throws a {@link StepFailure} if it does not answer a probe. */
    default void requireAnswer() {
        try {
            probe();
        } catch (RuntimeException e) {
            close();
            throw e instanceof EngineException
                    ? new StepFailure(
                            FailureReason.ENDPOINT_FAILED, "the model did not answer a probe: " + e.getMessage(), e)
                    : e;
        }
    }

    /** Answers a chat completion, or a text completion. */
    void complete(JsonNode body, boolean chat, Responder responder) throws InterruptedException;

    JsonNode embed(JsonNode body);

    @Override
    void close();
}
