package dev.nexa.forge.api.teachers;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.nexa.forge.api.billing.Budgets;
import dev.nexa.forge.api.endpoints.Upstream;
import dev.nexa.forge.api.outbound.OutboundConnections;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.catalogue.OutsideTeacher;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Fallback;
import dev.nexa.forge.secrets.Redaction;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.Addresses;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.stages.TeacherEndpoint;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Passes an endpoint's chats to the teacher behind it. A {@link Problem} says why one cannot be asked. */
@Singleton
public final class FallbackTeachers {
    private static final Duration OWN_TIMEOUT = Duration.ofMinutes(10);
    private static final Duration CACHE_TTL = Duration.ofSeconds(2);
    private static final int MAX_ERROR_BYTES = 64 << 10;

    private final OutsideTeachers teachers;
    private final TeacherKeys keys;
    private final Secrets secrets;
    private final Budgets budgets;
    private final Settings settings;
    private final LoadingCache<Key, Target> targets;

    private record Key(String tenant, Fallback fallback) {}

    private record Target(
            String model,
            TeacherEndpoint endpoint,
            @Nullable String key,
            boolean trusted) {}

    FallbackTeachers(OutsideTeachers teachers, TeacherKeys keys, Secrets secrets, Budgets budgets, Settings settings) {
        this.teachers = teachers;
        this.keys = keys;
        this.secrets = secrets;
        this.budgets = budgets;
        this.settings = settings;
        targets = Caffeine.newBuilder().expireAfterWrite(CACHE_TTL).build(key -> target(key.tenant, key.fallback));
    }

    /** Asks for one token. A refusal of that chat still shows that the teacher is there and takes the key. */
    public void probe(String tenant, Fallback fallback) throws IOException {
        ObjectNode chat = Json.object().put("max_tokens", 1);
        chat.putArray("messages").addObject().put("role", "user").put("content", "Hello");
        ask(tenant, fallback, chat).body().close();
    }

    /** Sends the chat as it is, but for its {@code model}, and without the fields that would have the teacher keep it. */
    public Upstream ask(String tenant, Fallback fallback, ObjectNode chat) {
        Target target = targets.get(new Key(tenant, fallback));
        ObjectNode request = Json.object().setAll(chat);
        request.put("model", target.model).remove(List.of("store", "metadata"));
        try {
            OutboundConnections.Opened reply = teachers.connections(target.endpoint, target.trusted)
                    .open(
                            RemoteTeacher.urlOf(target.endpoint),
                            RemoteTeacher.authentication(target.endpoint, target.key),
                            request.toString(),
                            Duration.ofMillis(Math.round(target.endpoint.timeoutSec() * 1000)));
            Upstream upstream = new Upstream(reply.status(), reply.type(), reply.body(), OptionalLong.empty(), null);
            return reply.status() == HttpStatus.OK.getCode() ? upstream : refusal(upstream, target);
        } catch (IOException e) {
            throw unusable(
                    e instanceof Addresses.Internal ? String.valueOf(e.getMessage()) : OutboundConnections.causeOf(e));
        }
    }

    /** The client gets what it can act on. Another refusal may quote a part of the key. */
    private static Upstream refusal(Upstream reply, Target target) throws IOException {
        try (InputStream body = reply.body()) {
            if (!Set.of(400, 413, 422, 429).contains(reply.status())) {
                throw unusable("it answered with the status " + reply.status());
            }
            String text = new String(body.readNBytes(MAX_ERROR_BYTES), UTF_8);
            return reply.with(new Redaction(Stream.ofNullable(target.key).toList())
                    .apply(text)
                    .getBytes(UTF_8));
        }
    }

    private Target target(String tenant, Fallback fallback) {
        String name = String.valueOf(fallback.teacher());
        if (fallback.url() == null) {
            OutsideTeacher offered = settings.teachers().stream()
                    .filter(teacher -> teacher.name().equals(name))
                    .findFirst()
                    .orElseThrow(
                            () -> unusable("the administrator offers no teacher '" + name + "', and it has no 'url'"));
            // The platform pays for its answers.
            budgets.requireRemainingBudget(tenant);
            String key = Optional.ofNullable(offered.keyVariable())
                    .map(variable -> keys.find(variable)
                            .orElseThrow(() ->
                                    unusable("the administrator has not given the API server its key, " + variable)))
                    .orElse(null);
            return new Target(
                    offered.modelAtEndpoint(),
                    new TeacherEndpoint(offered.url(), null, 1, offered.timeoutSec(), offered.keyHeader()),
                    key,
                    true);
        }
        try {
            TeacherEndpoint own =
                    new TeacherEndpoint(fallback.url(), null, 1, OWN_TIMEOUT.toSeconds(), fallback.keyHeader());
            URI url = OutsideUris.web(own.url());
            settings.sources().refusal(url).ifPresent(cause -> {
                throw unusable(cause);
            });
            return new Target(
                    name,
                    own,
                    fallback.secret() == null ? null : keyIn(tenant, fallback.secret()),
                    settings.sources().allowsInternal(url));
        } catch (IllegalArgumentException e) {
            throw unusable(String.valueOf(e.getMessage()));
        }
    }

    private String keyIn(String tenant, String secret) {
        Map<String, String> values = (secret.matches(Secrets.NAME)
                        ? secrets.read(tenant, secret)
                        : Optional.<Map<String, String>>empty())
                .orElseThrow(() -> unusable("there is no secret '" + secret + "'; make it with `forge secret set`"));
        return values.values().stream()
                .map(String::strip)
                .filter(key -> values.size() == 1 && key.matches("\\p{Graph}+"))
                .findFirst()
                .orElseThrow(() -> unusable("the secret '" + secret + "' must have one variable, with the key"));
    }

    private static Problem unusable(String cause) {
        return new Problem(HttpStatus.BAD_GATEWAY, "the endpoint's teacher cannot be asked: " + cause);
    }
}
