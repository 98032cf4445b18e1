package dev.nexa.forge.api.endpoints;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.protocol.EndpointProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PoolSlot;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import jakarta.inject.Singleton;
import java.io.ByteArrayInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Proxies requests to endpoints, which accept only their own token. */
@Singleton
public final class Gateway {
    private static final Duration STARTUP_TIMEOUT = Duration.ofMinutes(5);
    private static final Duration RETRY_DELAY = Duration.ofSeconds(1);

    /** This limits retries of a refused connection, such as one to a replica that has just stopped. */
    private static final int MAX_TRIES = 10;

    /**
     * This limits retries of a connection that closes before any response. A replica may be stopping, or this request
     * may be the cause.
     */
    private static final int MAX_RESETS = 2;

    /** One of a pool's replicas may lack an adapter that the others have loaded. */
    private static final int MAX_REPLICAS_TRIED = 4;

    private static final int MAX_FETCHED_BYTES = 16 << 20;

    private static final boolean CAN_ASK_TO_CLOSE =
            System.getProperty("jdk.httpclient.allowRestrictedHeaders", "").contains("connection");

    private final Resources resources;
    private final Tokens tokens;
    private final DemandReporter demand;
    private final HttpClient client = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .proxy(HttpClient.Builder.NO_PROXY)
            .connectTimeout(Duration.ofSeconds(10))
            .build();

    Gateway(Resources resources, Tokens tokens, DemandReporter demand) {
        this.resources = resources;
        this.tokens = tokens;
        this.demand = demand;
    }

    /**
     * Asks the endpoint's model. It holds the request while that is loading, and wakes one that is scaled to zero. A null
     * body makes it a GET.
     *
     * @param id ends the reply's id
     */
    public Upstream send(ModelEndpoint endpoint, String path, byte @Nullable [] body, @Nullable String id)
            throws InterruptedException {
        return inFlight(endpoint, () -> retrying(endpoint, path, body, id));
    }

    /** Works like {@link #send}, but throws a {@link Problem} where that would wait. */
    public Upstream tryOnce(ModelEndpoint endpoint, String path, byte[] body, String id) throws InterruptedException {
        return inFlight(endpoint, () -> {
            try {
                return exchange(requireUp(woken(endpoint)), path, body, id);
            } catch (IOException e) {
                throw new Problem(HttpStatus.BAD_GATEWAY, "the endpoint stopped answering: " + e.getMessage());
            }
        });
    }

    /** Asks the model for a job or a listing, which are not the endpoint's traffic, and reads the whole reply. */
    public HttpResponse<InputStream> fetch(ModelEndpoint endpoint, String path, byte @Nullable [] body)
            throws InterruptedException {
        return whole(send(endpoint, path, body, null));
    }

    public static HttpResponse<InputStream> whole(Upstream reply) {
        try (InputStream body = reply.body()) {
            return HttpResponse.status(HttpStatus.valueOf(reply.status()))
                    .contentType(reply.type())
                    .body(new ByteArrayInputStream(body.readNBytes(MAX_FETCHED_BYTES)));
        } catch (IOException e) {
            throw new Problem(HttpStatus.BAD_GATEWAY, "the endpoint stopped answering: " + e.getMessage());
        }
    }

    private interface Sending {
        Upstream run() throws InterruptedException;
    }

    private Upstream inFlight(ModelEndpoint endpoint, Sending sending) throws InterruptedException {
        Runnable leave = demand.enter(endpoint);
        try {
            Upstream reply = sending.run();
            InputStream body = new FilterInputStream(reply.body()) {
                @Override
                public void close() throws IOException {
                    leave.run();
                    super.close();
                }
            };
            return new Upstream(reply.status(), reply.type(), body, reply.firstTokenAt(), reply.from());
        } catch (InterruptedException | RuntimeException e) {
            leave.run();
            throw e;
        }
    }

    private Upstream retrying(ModelEndpoint first, String path, byte @Nullable [] body, @Nullable String id)
            throws InterruptedException {
        ModelEndpoint latest = first;
        int broken = 0;
        for (int tries = 1; ; tries++) {
            ModelEndpoint endpoint = awaitUp(woken(latest));
            try {
                return exchange(endpoint, path, body, id);
            } catch (IOException e) {
                if (tries == MAX_TRIES || (!(e instanceof ConnectException) && ++broken == MAX_RESETS)) {
                    throw e instanceof ConnectException
                            ? new Problem(HttpStatus.SERVICE_UNAVAILABLE, "the endpoint is restarting; try again")
                            : new Problem(HttpStatus.BAD_GATEWAY, "the endpoint stopped answering: " + e.getMessage());
                }
                // A completion has no side effects, so it is safe to retry.
                latest = await(
                        first.tenant(),
                        first.name(),
                        RETRY_DELAY,
                        seen -> !Objects.equals(
                                seen.status().address(), endpoint.status().address()));
            }
        }
    }

    private ModelEndpoint woken(ModelEndpoint endpoint) {
        if (endpoint.scaledToZero()) {
            demand.wake(endpoint);
        }
        return endpoint;
    }

    private ModelEndpoint awaitUp(ModelEndpoint found) throws InterruptedException {
        Predicate<ModelEndpoint> settled = seen -> seen.status().address() != null
                || !seen.getSpec().hasModel()
                || (seen.status().phase() == Phase.FAILED && !seen.hasEarlierSpec());
        return requireUp(settled.test(found) ? found : await(found.tenant(), found.name(), STARTUP_TIMEOUT, settled));
    }

    private static ModelEndpoint requireUp(ModelEndpoint endpoint) {
        if (endpoint.status().address() == null) {
            throw new Problem(
                    HttpStatus.SERVICE_UNAVAILABLE,
                    "the endpoint is not up: "
                            + requireNonNullElse(endpoint.status().message(), "it has not been started"));
        }
        return endpoint;
    }

    private Upstream exchange(ModelEndpoint endpoint, String path, byte @Nullable [] body, @Nullable String id)
            throws IOException, InterruptedException {
        PoolSlot slot = endpoint.status().slot();
        Grant grant = slot == null ? Grant.of(endpoint) : Grant.ofPool(endpoint.tenant(), slot.host());
        var request = HttpRequest.newBuilder(URI.create(endpoint.status().address() + "/v1/" + path))
                .header("Authorization", "Bearer " + tokens.sign(grant))
                .header("Content-Type", MediaType.APPLICATION_JSON);
        ModelEndpointSpec spec = endpoint.getSpec();
        if (CAN_ASK_TO_CLOSE
                && (Backend.foreign(spec.backend()).isPresent() || spec.maxReplicas() > 1 || slot != null)) {
            // A Service balances connections, so one that is kept alive never reaches a new replica. It would also
            // still lead to one that is draining, and vLLM does not close it.
            request.header("Connection", "close");
        }
        Optional.ofNullable(id).ifPresent(given -> request.header(EndpointProtocol.REQUEST_ID_HEADER, given));
        long sentAt = System.nanoTime();
        var sent = (body == null ? request.GET() : request.POST(BodyPublishers.ofByteArray(body))).build();
        var response = client.send(sent, BodyHandlers.ofInputStream());
        for (int tries = 1; slot != null && response.statusCode() == 503 && tries < MAX_REPLICAS_TRIED; tries++) {
            response.body().close();
            response = client.send(sent, BodyHandlers.ofInputStream());
        }
        return new Upstream(
                response.statusCode(),
                response.headers().firstValue("Content-Type").orElse(MediaType.APPLICATION_JSON),
                response.body(),
                response.headers().firstValueAsLong(EndpointProtocol.FIRST_TOKEN_HEADER).stream()
                        .map(micros -> sentAt + TimeUnit.MICROSECONDS.toNanos(micros))
                        .findFirst(),
                endpoint);
    }

    /** Returns the endpoint once it meets the condition, or its state at the timeout. */
    public ModelEndpoint await(String tenant, String name, Duration timeout, Predicate<ModelEndpoint> condition)
            throws InterruptedException {
        long deadline = System.nanoTime() + timeout.toNanos();
        Semaphore changes = new Semaphore(0);
        Resources.Watch watch = resources.watch(ModelEndpoint.class, changed -> changes.release());
        try (watch) {
            while (true) {
                ModelEndpoint endpoint = Problem.find(resources, ModelEndpoint.class, "endpoint", tenant, name);
                if (condition.test(endpoint)
                        || !changes.tryAcquire(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
                    return endpoint;
                }
            }
        }
    }
}
