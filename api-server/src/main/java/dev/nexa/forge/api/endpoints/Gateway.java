package dev.nexa.forge.api.endpoints;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Phase;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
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

    private static final boolean CAN_ASK_TO_CLOSE =
            System.getProperty("jdk.httpclient.allowRestrictedHeaders", "").contains("connection");

    private final Resources resources;
    private final Tokens tokens;
    private final HttpClient client = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .proxy(HttpClient.Builder.NO_PROXY)
            .connectTimeout(Duration.ofSeconds(10))
            .build();

    Gateway(Resources resources, Tokens tokens) {
        this.resources = resources;
        this.tokens = tokens;
    }

    /** Holds the request while the model is loading, as it is after a restart. A null body makes it a GET. */
    public HttpResponse<InputStream> forward(String tenant, String name, String path, byte @Nullable [] body)
            throws InterruptedException {
        int broken = 0;
        for (int tries = 1; ; tries++) {
            ModelEndpoint endpoint = awaitUp(tenant, name);
            try {
                return send(endpoint, path, body);
            } catch (IOException e) {
                if (tries == MAX_TRIES || (!(e instanceof ConnectException) && ++broken == MAX_RESETS)) {
                    throw e instanceof ConnectException
                            ? new Problem(HttpStatus.SERVICE_UNAVAILABLE, "the endpoint is restarting; try again")
                            : new Problem(HttpStatus.BAD_GATEWAY, "the endpoint stopped answering: " + e.getMessage());
                }
                // A completion has no side effects, so it is safe to retry.
                await(tenant, name, RETRY_DELAY, seen -> !seen.status().equals(endpoint.status()));
            }
        }
    }

    private ModelEndpoint awaitUp(String tenant, String name) throws InterruptedException {
        Predicate<ModelEndpoint> settled =
                seen -> seen.status().address() != null || seen.status().phase() == Phase.FAILED;
        ModelEndpoint found = Problem.find(resources, ModelEndpoint.class, "endpoint", tenant, name);
        ModelEndpoint endpoint = settled.test(found) ? found : await(tenant, name, STARTUP_TIMEOUT, settled);
        if (endpoint.status().address() == null) {
            throw new Problem(
                    HttpStatus.SERVICE_UNAVAILABLE,
                    "the endpoint is not up: "
                            + requireNonNullElse(endpoint.status().message(), "it has not been started"));
        }
        return endpoint;
    }

    private HttpResponse<InputStream> send(ModelEndpoint endpoint, String path, byte @Nullable [] body)
            throws IOException, InterruptedException {
        var request = HttpRequest.newBuilder(URI.create(endpoint.status().address() + "/v1/" + path))
                .header("Authorization", "Bearer " + tokens.sign(Grant.of(endpoint)))
                .header("Content-Type", MediaType.APPLICATION_JSON);
        if (Backend.foreign(endpoint.getSpec().backend()).isPresent() && CAN_ASK_TO_CLOSE) {
            // A keep-alive connection would still lead to a replica that is draining, and vLLM does not close it.
            request.header("Connection", "close");
        }
        var response = client.send(
                (body == null ? request.GET() : request.POST(BodyPublishers.ofByteArray(body))).build(),
                BodyHandlers.ofInputStream());
        return HttpResponse.status(HttpStatus.valueOf(response.statusCode()))
                .contentType(response.headers().firstValue("Content-Type").orElse(MediaType.APPLICATION_JSON))
                .body(response.body());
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
