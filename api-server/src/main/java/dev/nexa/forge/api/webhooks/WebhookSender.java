package dev.nexa.forge.api.webhooks;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.mlflow.MlflowServer;
import dev.nexa.forge.api.outbound.OutboundConnections;
import dev.nexa.forge.api.outbound.SigningKeys;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.Addresses;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.sources.Sources;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.spi.LoggingEventBuilder;

/** Makes one delivery attempt, and records its outcome. */
@Singleton
final class WebhookSender {
    static final Duration TIMEOUT = Duration.ofSeconds(15);
    static final Duration INITIAL_BACKOFF = Duration.ofSeconds(5);

    private static final Logger LOG = LoggerFactory.getLogger(WebhookSender.class);
    private static final Duration MAX_BACKOFF = Duration.ofDays(1);
    private static final int BACKOFF_FACTOR = 4;
    private static final double JITTER = 0.2;
    private static final int MAX_ATTEMPTS = 10;
    private static final int GONE = 410;

    private final Outbox outbox;
    private final MlflowDelivery mlflow;
    private final Secrets secrets;
    private final Sources sources;
    private final Clock clock;
    private final OutboundConnections anywhere = OutboundConnections.toAnyAddress();
    private final OutboundConnections publicOnly = OutboundConnections.toPublicAddresses();

    /** {@code asked} is the delay that the receiver asked for. */
    private record Failure(String cause, boolean lasting, Duration asked) {
        static Optional<Failure> of(@Nullable String cause, boolean lasting) {
            return Optional.of(new Failure(String.valueOf(cause), lasting, Duration.ZERO));
        }
    }

    WebhookSender(Outbox outbox, MlflowDelivery mlflow, Secrets secrets, Settings settings, Clock clock) {
        this.outbox = outbox;
        this.mlflow = mlflow;
        this.secrets = secrets;
        this.sources = settings.sources();
        this.clock = clock;
    }

    void send(Outbox.LeasedDelivery lease) {
        Optional<Failure> failure = post(lease);
        if (failure.isEmpty()) {
            outbox.delivered(lease);
            about(lease, LOG.atInfo()).log("A webhook was delivered");
            return;
        }
        boolean again = !failure.get().lasting() && lease.failures() + 1 < MAX_ATTEMPTS;
        outbox.failed(
                lease,
                failure.get().cause(),
                again
                        ? clock.instant()
                                .plus(pause(lease.failures(), failure.get().asked()))
                        : null);
        about(lease, again ? LOG.atWarn() : LOG.atError())
                .addKeyValue("will_retry", again)
                .log("A webhook was not delivered: {}", failure.get().cause());
    }

    @PreDestroy
    void close() {
        anywhere.close();
        publicOnly.close();
    }

    /** The response body is not stored, so that a webhook cannot be used to read a page. */
    private Optional<Failure> post(Outbox.LeasedDelivery lease) {
        URI url;
        try {
            url = OutsideUris.web(lease.url());
        } catch (IllegalArgumentException e) {
            return Failure.of("its URL is not one that Forge can post to", true);
        }
        if (sources.refusal(url).isPresent()) {
            return Failure.of(sources.refusal(url).get(), true);
        }
        OutboundConnections connections = sources.allowsInternal(url) ? anywhere : publicOnly;
        try {
            if (lease.event().equals(MlflowDelivery.EVENT)) {
                mlflow.send(lease, url, connections);
                return Optional.empty();
            }
            Map<String, String> headers = SigningKeys.of(secrets, lease.tenant(), lease.secret())
                    .headers(lease.id(), clock.instant(), lease.body());
            OutboundConnections.Answer answer = connections.post(url, headers, lease.body(), TIMEOUT);
            return answer.status() / 100 == 2
                    ? Optional.empty()
                    : Optional.of(new Failure(
                            "it answered " + answer.status(), answer.status() == GONE, answer.pause(clock.instant())));
        } catch (IllegalArgumentException secret) {
            return Failure.of(secret.getMessage(), false);
        } catch (MlflowServer.Refused e) {
            return Optional.of(new Failure(
                    String.valueOf(e.getMessage()), false, e.answer().pause(clock.instant())));
        } catch (UncheckedIOException e) {
            LOG.warn("{} needs files that cannot be read", lease.id(), e);
            return Failure.of("Forge could not read the run's files", false);
        } catch (Addresses.Internal e) {
            return Failure.of(e.getMessage(), true);
        } catch (IOException e) {
            return Failure.of(OutboundConnections.causeOf(e), false);
        }
    }

    private static Duration pause(int failures, Duration asked) {
        double millis = INITIAL_BACKOFF.toMillis()
                * Math.pow(BACKOFF_FACTOR, failures)
                * (1 + ThreadLocalRandom.current().nextDouble(JITTER));
        return Collections.min(List.of(MAX_BACKOFF, Collections.max(List.of(Duration.ofMillis((long) millis), asked))));
    }

    private static LoggingEventBuilder about(Outbox.LeasedDelivery lease, LoggingEventBuilder line) {
        JsonNode data = Json.parse(lease.body()).path("data");
        LoggingEventBuilder filled = line.addKeyValue("tenant", lease.tenant())
                .addKeyValue("delivery_id", lease.id())
                .addKeyValue("attempt", lease.attempt());
        for (String field : List.of("job_id", "run_id", "metadata")) {
            filled = data.hasNonNull(field) ? filled.addKeyValue(field, data.get(field)) : filled;
        }
        return filled;
    }
}
