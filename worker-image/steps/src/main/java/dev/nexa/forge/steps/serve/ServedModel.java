package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.databind.JsonNode;

/** The routes of an endpoint. A model refuses those that its kind cannot answer. */
interface ServedModel extends AutoCloseable {

    /** Has the model answer once. Throws {@link EngineException} if it cannot, as with weights that are not finite. */
    void probe();

    /** Answers a chat completion, or a text completion. */
    void complete(JsonNode body, boolean chat, Responder responder) throws InterruptedException;

    JsonNode embed(JsonNode body);

    @Override
    void close();
}
