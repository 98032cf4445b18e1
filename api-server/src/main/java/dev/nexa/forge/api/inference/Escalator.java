package dev.nexa.forge.api.inference;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.endpoints.Gateway;
import dev.nexa.forge.api.endpoints.Upstream;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.teachers.FallbackTeachers;
import dev.nexa.forge.api.traffic.CompletionIds;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Fallback;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.stages.AnsweredBy;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Has one version answer: its model, or its teacher where the model fails or is unsure. */
@Singleton
final class Escalator {
    private static final Logger LOG = LoggerFactory.getLogger(Escalator.class);

    private final Gateway gateway;
    private final FallbackTeachers teachers;

    Escalator(Gateway gateway, FallbackTeachers teachers) {
        this.gateway = gateway;
        this.teachers = teachers;
    }

    /** Throws a {@link Problem} if nobody answers. */
    Answer ask(ModelEndpoint version, ClientRequest request, String id) throws InterruptedException {
        ModelEndpointSpec spec = requireNonNullElse(version.status().served(), version.getSpec());
        Fallback fallback = spec.fallback();
        if (!spec.hasModel() && !request.isChat()) {
            throw Problem.badRequest("this endpoint has only a teacher, and takes a JSON object at /chat/completions");
        }
        if (fallback == null || !request.isChat()) {
            return modelAlone(version, request, id);
        }
        if (!spec.hasModel()) {
            return teacher(version, fallback, request, id, null, false);
        }
        Answer own = null;
        Transcript said = null;
        try {
            Upstream reply =
                    gateway.tryOnce(version, request.path(), request.forModel(fallback.minConfidence() != null), id);
            if (request.streams() && fallback.minConfidence() == null && !reply.failed()) {
                return Answer.passedOn(version, reply);
            }
            byte[] whole = whole(reply);
            said = ReplyStream.read(reply.with(whole));
            own = model(version, fallback, request, reply, whole, said);
            if (said.succeeded()
                    && requireNonNullElse(own.confidence(), 1.0) >= requireNonNullElse(fallback.minConfidence(), 0.0)) {
                return own;
            }
        } catch (Problem | IOException e) {
            LOG.debug("The model of {} did not answer", version.name(), e);
        }
        // A model that is waking has not failed.
        boolean failed = said == null
                ? version.status().address() != null || version.status().phase() == Phase.FAILED
                : !said.succeeded();
        try {
            Answer taught = teacher(
                    version, fallback, request, id, own == null || own.confidence() == null ? null : said, failed);
            if (!taught.reply().failed() || own == null) {
                return taught;
            }
            LOG.warn(
                    "The teacher of {} answered with the status {}",
                    version.name(),
                    taught.reply().status());
        } catch (Problem e) {
            LOG.warn("{}: {}", version.name(), e.getMessage());
        }
        return own != null ? own : modelAlone(version, request, id);
    }

    private Answer modelAlone(ModelEndpoint version, ClientRequest request, String id) throws InterruptedException {
        return Answer.passedOn(version, gateway.send(version, request.path(), request.forModel(false), id));
    }

    private static Answer model(
            ModelEndpoint version,
            Fallback fallback,
            ClientRequest request,
            Upstream reply,
            byte[] whole,
            Transcript said)
            throws IOException {
        boolean scored = fallback.minConfidence() != null && said.succeeded();
        Consumer<ObjectNode> editor =
                scored && !request.field("logprobs").booleanValue() ? Escalator::withoutLogprobs : null;
        return new Answer(
                version,
                reply.with(editor == null || reply.streams() ? whole : edited(whole, editor)),
                AnsweredBy.MODEL,
                editor,
                said,
                null,
                scored ? said.confidence() : null,
                false);
    }

    /** The reply gets our id, because a provider's need not be unique, and feedback could not find it. */
    private Answer teacher(
            ModelEndpoint version,
            Fallback fallback,
            ClientRequest request,
            String id,
            @Nullable Transcript discarded,
            boolean modelFailed) {
        Upstream reply = teachers.ask(version.tenant(), fallback, request.metered());
        Consumer<ObjectNode> editor = chunk -> chunk.put("id", CompletionIds.CHAT_PREFIX + id);
        try {
            byte[] whole = reply.streams() || reply.failed() ? null : edited(whole(reply), editor);
            return new Answer(
                    version,
                    whole == null ? reply : reply.with(whole),
                    AnsweredBy.TEACHER,
                    editor,
                    whole == null ? null : ReplyStream.read(reply.with(whole)),
                    discarded,
                    discarded == null ? null : discarded.confidence(),
                    modelFailed);
        } catch (IOException e) {
            throw new Problem(
                    HttpStatus.BAD_GATEWAY, "the endpoint's teacher sent no completion, or one of over 16 MiB");
        }
    }

    private static byte[] whole(Upstream reply) throws IOException {
        try (InputStream body = reply.body()) {
            byte[] bytes = body.readNBytes(JsonReply.MAX_KEPT_BYTES + 1);
            if (bytes.length > JsonReply.MAX_KEPT_BYTES) {
                throw new IOException("the reply is too large");
            }
            return bytes;
        }
    }

    private static byte[] edited(byte[] whole, Consumer<ObjectNode> editor) throws IOException {
        if (!(Json.SNAKE.readTree(whole) instanceof ObjectNode reply)
                || reply.path("choices").isEmpty()) {
            throw new IOException("the reply is no completion");
        }
        editor.accept(reply);
        return Json.SNAKE.writeValueAsBytes(reply);
    }

    private static void withoutLogprobs(ObjectNode reply) {
        for (JsonNode choice : reply.path("choices")) {
            ((ObjectNode) choice).putNull("logprobs");
        }
    }
}
