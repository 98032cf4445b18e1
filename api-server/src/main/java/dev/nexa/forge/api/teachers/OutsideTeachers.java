package dev.nexa.forge.api.teachers;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.nexa.forge.api.outbound.ForwardProxy;
import dev.nexa.forge.api.outbound.OutboundConnections;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.catalogue.OutsideTeacher;
import dev.nexa.forge.protocol.TeacherProtocol;
import dev.nexa.forge.protocol.TeacherProtocol.Call;
import dev.nexa.forge.protocol.TeacherProtocol.Outcome;
import dev.nexa.forge.protocol.TeacherProtocol.Status;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.settings.TeacherProxy;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.stages.TeacherEndpoint;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Calls the catalogue's teachers with the platform's keys, and a tenant's own teachers with the tenant's keys. */
@Singleton
public final class OutsideTeachers {
    private final Settings settings;
    private final TeacherKeys keys;
    private final Clock clock;
    private final OutboundConnections anywhere = OutboundConnections.toAnyAddress();
    private final OutboundConnections publicOnly = OutboundConnections.toPublicAddresses();
    private final OutboundConnections anywhereByProxy;
    private final OutboundConnections publicOnlyByProxy;
    private final Cache<Identity, RemoteTeacher> teachers =
            Caffeine.newBuilder().expireAfterAccess(Duration.ofHours(1)).build();

    /** Jobs with the same identity share a concurrency limit. {@code tenant} is null for a teacher of the catalogue. */
    private record Identity(@Nullable String tenant, String model, TeacherEndpoint endpoint) {}

    OutsideTeachers(Settings settings, TeacherKeys keys, Clock clock) {
        this.settings = settings;
        this.keys = keys;
        this.clock = clock;
        Optional<ForwardProxy> proxy = Optional.ofNullable(settings.teacherProxy())
                .map(given -> new ForwardProxy(
                        given,
                        Optional.ofNullable(given.credentialsVariable())
                                .flatMap(keys::find)
                                .orElse(null)));
        anywhereByProxy = proxy.map(OutboundConnections::toAnyAddress).orElse(anywhere);
        publicOnlyByProxy = proxy.map(OutboundConnections::toPublicAddresses).orElse(publicOnly);
    }

    public int concurrency(TeacherChoice choice) {
        return choice.endpoint() == null
                ? offered(choice).concurrency()
                : choice.endpoint().concurrency();
    }

    /** Makes one call, without retrying. */
    public Outcome ask(String tenant, TeacherChoice choice, Call call) throws InterruptedException {
        TeacherEndpoint own = choice.endpoint();
        if (own == null) {
            return askOffered(offered(choice), call.question());
        }
        URI url = OutsideUris.web(own.url());
        Optional<String> refusal = settings.sources().refusal(url);
        if (refusal.isPresent()) {
            return Outcome.of(Status.UNUSABLE, refusal.get());
        }
        return teacher(
                        new Identity(tenant, choice.model(), own),
                        settings.sources().allowsInternal(url))
                .ask(
                        call.question(),
                        call.apiKey() == null ? null : call.apiKey().strip());
    }

    @PreDestroy
    void close() {
        Stream.of(anywhere, publicOnly, anywhereByProxy, publicOnlyByProxy)
                .distinct()
                .forEach(OutboundConnections::close);
    }

    private Outcome askOffered(OutsideTeacher offered, TeacherProtocol.Question question) throws InterruptedException {
        String variable = offered.keyVariable();
        String key = variable == null ? null : keys.find(variable).orElse(null);
        if (variable != null && key == null) {
            return Outcome.of(Status.UNUSABLE, "the administrator has not given the API server its key, " + variable);
        }
        TeacherEndpoint endpoint = new TeacherEndpoint(
                offered.url(), variable, offered.concurrency(), offered.timeoutSec(), offered.keyHeader());
        return teacher(new Identity(null, offered.modelAtEndpoint(), endpoint), true)
                .ask(question, key);
    }

    /** A trusted host is one that the administrator has named, and that may have an internal address. */
    private RemoteTeacher teacher(Identity identity, boolean trusted) {
        return teachers.get(
                identity,
                absent -> new RemoteTeacher(
                        absent.model(), absent.endpoint(), connections(absent.endpoint(), trusted), clock));
    }

    OutboundConnections connections(TeacherEndpoint endpoint, boolean trusted) {
        TeacherProxy proxy = settings.teacherProxy();
        if (proxy == null || proxy.bypasses(OutsideUris.web(endpoint.url()).getHost())) {
            return trusted ? anywhere : publicOnly;
        }
        return trusted ? anywhereByProxy : publicOnlyByProxy;
    }

    private OutsideTeacher offered(TeacherChoice choice) {
        return settings.teachers().stream()
                .filter(teacher -> teacher.name().equals(choice.model()))
                .findFirst()
                .orElseThrow(() -> Problem.notFound("outside teacher", choice.model()));
    }
}
