package dev.nexa.forge.api.teachers;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.outbound.ForwardProxy;
import dev.nexa.forge.api.outbound.OutboundConnections;
import dev.nexa.forge.protocol.TeacherProtocol.Outcome;
import dev.nexa.forge.protocol.TeacherProtocol.Question;
import dev.nexa.forge.protocol.TeacherProtocol.Status;
import dev.nexa.forge.schema.Scalars;
import dev.nexa.forge.secrets.Redaction;
import dev.nexa.forge.sources.Addresses;
import dev.nexa.forge.stages.TeacherEndpoint;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Calls one model at one OpenAI-compatible endpoint, for all the jobs that use it. */
final class RemoteTeacher {
    /** An agent that has waited this long for a permit must ask again, so a dead agent's calls do not pile up. */
    private static final Duration QUEUE_TIMEOUT = Duration.ofSeconds(30);

    private final URI url;
    private final TeacherEndpoint endpoint;
    private final OutboundConnections connections;
    private final Clock clock;
    private final Dialect dialect;
    private final Throttle throttle;

    RemoteTeacher(String model, TeacherEndpoint endpoint, OutboundConnections connections, Clock clock) {
        this.endpoint = endpoint;
        this.connections = connections;
        this.clock = clock;
        url = urlOf(endpoint);
        dialect = new Dialect(model);
        throttle = new Throttle(endpoint.concurrency());
    }

    /** Makes one call, without retrying. */
    Outcome ask(Question question, @Nullable String key) throws InterruptedException {
        if (key != null && !key.matches("\\p{Graph}+")) {
            return Outcome.of(Status.UNUSABLE, "its key is empty, or contains invalid characters");
        }
        if (!throttle.enter(QUEUE_TIMEOUT)) {
            return new Outcome(Status.BUSY, null, "it is busy", throttle.pauseSec());
        }
        Outcome outcome = Outcome.of(Status.FAILED, "the call was not made");
        try {
            outcome = call(question, key);
            return outcome;
        } finally {
            throttle.leave(outcome);
        }
    }

    private Outcome call(Question question, @Nullable String key) {
        Redaction redaction = new Redaction(Stream.ofNullable(key).toList());
        try {
            while (true) {
                ObjectNode request = dialect.request(question);
                OutboundConnections.Answer answer = connections.post(
                        url,
                        authentication(endpoint, key),
                        request.toString(),
                        Duration.ofMillis(Math.round(endpoint.timeoutSec() * 1000)));
                Reply reply = new Reply(answer.status(), answer.retryAfter(), answer.body());
                Outcome outcome = reply.outcome(question, redaction, clock.instant());
                if (outcome.status() != Status.REJECTED || !dialect.learn(request, reply.body())) {
                    return outcome;
                }
            }
        } catch (IOException e) {
            return failure(e);
        }
    }

    static URI urlOf(TeacherEndpoint endpoint) {
        return URI.create(endpoint.url().replaceFirst("(?:/chat/completions)?/*(\\?.*)?$", "/chat/completions$1"));
    }

    static Map<String, String> authentication(TeacherEndpoint endpoint, @Nullable String key) {
        if (key == null) {
            return Map.of();
        }
        String header = endpoint.keyHeader();
        return header == null ? Map.of("Authorization", "Bearer " + key) : Map.of(header, key);
    }

    private Outcome failure(IOException cause) {
        if (cause instanceof Addresses.Internal
                || (cause instanceof ForwardProxy.Refused refused && !refused.isTransient())) {
            return Outcome.of(Status.UNUSABLE, String.valueOf(cause.getMessage()));
        }
        String limit = cause instanceof SocketTimeoutException
                ? "; `timeout_sec` is " + Scalars.plain(endpoint.timeoutSec())
                : "";
        return Outcome.of(
                OutboundConnections.untrusted(cause) ? Status.UNUSABLE : Status.FAILED,
                OutboundConnections.causeOf(cause) + limit);
    }
}
