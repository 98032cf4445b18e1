package dev.nexa.forge.api.inference;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.endpoints.Upstream;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.stages.AnsweredBy;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The reply that a version chose for a client.
 *
 * @param version the endpoint or its canary, as it was when it answered
 * @param editor changes each chunk of a stream
 * @param whole the reply, if it has been read already, and so is billed even if the client leaves
 * @param discarded the model's answer, if the teacher's took its place
 * @param modelFailed whether the model was down, broke or refused, although this may be the teacher's answer
 */
record Answer(
        ModelEndpoint version,
        Upstream reply,
        AnsweredBy by,
        @Nullable Consumer<ObjectNode> editor,
        @Nullable Transcript whole,
        @Nullable Transcript discarded,
        @Nullable Double confidence,
        boolean modelFailed) {

    static Answer passedOn(ModelEndpoint version, Upstream reply) {
        return new Answer(
                requireNonNullElse(reply.from(), version), reply, AnsweredBy.MODEL, null, null, null, null, false);
    }
}
