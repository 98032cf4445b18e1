package dev.nexa.forge.sdk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Fault;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpConnectTimeoutException;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.FileSystemException;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Sends requests with the API key, retries them where that is safe, and throws errors as exceptions. */
final class Http {
    private static final Duration ANSWER_TIMEOUT = Duration.ofSeconds(60);
    private static final String JSON = "application/json";
    private static final int TOO_MANY_REQUESTS = 429;
    private static final int SERVER_ERROR = 500;
    /** A 429 says when to come back, so it is retried even if retries are off. */
    private static final int RETRIES_WHEN_TOLD = 3;

    private static final long INITIAL_BACKOFF_MILLIS = 250;
    private static final int MAX_DOUBLINGS = 8;
    private static final int MAX_ERROR_BYTES = 1 << 20;

    private final String base;
    private final String key;
    private final int retries;
    private final HttpClient client = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .connectTimeout(Duration.ofSeconds(15))
            .build();

    /** Takes a successful answer's body. It is called anew, with the whole body, if that breaks off. */
    interface Receiver<T> {
        T receive(InputStream body) throws IOException;
    }

    Http(URI base, String key, int retries) {
        if (!base.toString().matches("(?i)https?://[^/].*")) {
            throw new IllegalArgumentException(
                    "the server's address must start with http:// or https://, but is '" + base + "'");
        }
        this.base = base.toString().replaceAll("(/api)?/*$", "");
        this.key = key;
        this.retries = retries;
    }

    Http withRetries(int most) {
        return new Http(URI.create(base), key, most);
    }

    URI address(String route) {
        return URI.create(base + route);
    }

    <T> T get(String route, Class<T> type) throws IOException, InterruptedException {
        return Json.SNAKE.readValue(read(route, InputStream::readAllBytes), type);
    }

    /** Sends a request that is not idempotent. It is retried only if it was rejected or never arrived. */
    <T> T post(String route, Object body, Class<T> type) throws IOException, InterruptedException {
        return call(request("POST", route, json(body), JSON), false, type);
    }

    /** Sends an idempotent request. */
    <T> T postIdempotent(String route, Object body, Class<T> type) throws IOException, InterruptedException {
        return send("POST", route, body, type);
    }

    /** Starts work, with a key under which the server starts it once. */
    <T> T submit(String route, Object body, @Nullable String idempotencyKey, Class<T> type)
            throws IOException, InterruptedException {
        HttpRequest.Builder request = request("POST", route, json(body), JSON);
        if (idempotencyKey != null || retries > 0) {
            request.header(
                    "Idempotency-Key",
                    requireNonNullElse(idempotencyKey, UUID.randomUUID().toString()));
        }
        return call(request, true, type);
    }

    /** The request must be idempotent. */
    <T> T send(String method, String route, Object body, Class<T> type) throws IOException, InterruptedException {
        return call(request(method, route, json(body), JSON), true, type);
    }

    <T> List<T> list(String route, Listing listing, Class<T> type) throws IOException, InterruptedException {
        return Json.SNAKE.readerForListOf(type).readValue(read(route + listing.query(), InputStream::readAllBytes));
    }

    void put(String route, BodyPublisher content) throws IOException, InterruptedException {
        send(request("PUT", route, content, "application/octet-stream"), true, closing(InputStream::readAllBytes));
    }

    /** A deletion is not idempotent to its caller, because a second one finds nothing. */
    void delete(String route) throws IOException, InterruptedException {
        send(request("DELETE", route, BodyPublishers.noBody(), JSON), false, closing(InputStream::readAllBytes));
    }

    <T> T delete(String route, Class<T> type) throws IOException, InterruptedException {
        return call(request("DELETE", route, BodyPublishers.noBody(), JSON), false, type);
    }

    InputStream open(String route) throws IOException, InterruptedException {
        return send(request("GET", route, BodyPublishers.noBody(), JSON), true, body -> body);
    }

    <T> T read(String route, Receiver<T> receiver) throws IOException, InterruptedException {
        return send(request("GET", route, BodyPublishers.noBody(), JSON), true, closing(receiver));
    }

    static String encode(String text) {
        return URLEncoder.encode(text, UTF_8).replace("+", "%20");
    }

    private static BodyPublisher json(Object body) throws IOException {
        return BodyPublishers.ofByteArray(Json.SNAKE.writeValueAsBytes(body));
    }

    private HttpRequest.Builder request(String method, String route, BodyPublisher body, String type) {
        HttpRequest.Builder request = HttpRequest.newBuilder(address(route))
                .method(method, body)
                .header("Authorization", "Bearer " + key)
                .header("Content-Type", type);
        // Uploading, verifying and deleting large files have no time limit.
        if (!route.matches("/api/(uploads.*|.*/verify|gc)") && !method.equals("DELETE")) {
            request.timeout(ANSWER_TIMEOUT);
        }
        return request;
    }

    private <T> T call(HttpRequest.Builder request, boolean idempotent, Class<T> type)
            throws IOException, InterruptedException {
        return Json.SNAKE.readValue(send(request, idempotent, closing(InputStream::readAllBytes)), type);
    }

    private static <T> Receiver<T> closing(Receiver<T> receiver) {
        return body -> {
            try (body) {
                return receiver.receive(body);
            }
        };
    }

    private <T> T send(HttpRequest.Builder request, boolean idempotent, Receiver<T> receiver)
            throws IOException, InterruptedException {
        for (int tried = 0; ; tried++) {
            String after = "";
            try {
                HttpResponse<InputStream> response = exchange(request.build());
                if (response.statusCode() < 300) {
                    return receiver.receive(response.body());
                }
                after = response.headers().firstValue("Retry-After").orElse("");
                try (InputStream in = response.body()) {
                    throw failure(response.statusCode(), in.readNBytes(MAX_ERROR_BYTES));
                }
            } catch (IOException e) {
                boolean told = after.matches("\\d{1,2}");
                int most = told && isRateLimit(e) ? Math.max(retries, RETRIES_WHEN_TOLD) : retries;
                if (tried >= most || !worthAnother(e, idempotent)) {
                    throw e;
                }
                long longest = INITIAL_BACKOFF_MILLIS << Math.min(tried, MAX_DOUBLINGS);
                Thread.sleep(
                        told
                                ? TimeUnit.SECONDS.toMillis(Long.parseLong(after))
                                : ThreadLocalRandom.current().nextLong(longest / 2, longest));
            }
        }
    }

    private static boolean worthAnother(IOException failure, boolean idempotent) {
        if (failure instanceof ForgeApiException refusal) {
            return isRateLimit(refusal) || (idempotent && refusal.status() >= SERVER_ERROR);
        }
        boolean neverArrived = failure.getCause() instanceof ConnectException
                || failure.getCause() instanceof HttpConnectTimeoutException;
        return neverArrived || (idempotent && !(failure instanceof FileSystemException));
    }

    private static boolean isRateLimit(IOException failure) {
        return failure instanceof ForgeApiException refusal && refusal.status() == TOO_MANY_REQUESTS;
    }

    private HttpResponse<InputStream> exchange(HttpRequest request) throws IOException, InterruptedException {
        try {
            HttpResponse<InputStream> response = client.send(request, BodyHandlers.ofInputStream());
            response.headers()
                    .firstValue("Forge-Ignored-Parameters")
                    .ifPresent(names -> System.err.println("Warning: Forge ignored these parameters of "
                            + request.uri().getPath() + ": " + names));
            return response;
        } catch (IOException e) {
            throw new IOException(
                    "cannot reach Forge at " + base + ": "
                            + requireNonNullElse(e.getMessage(), "nothing answers there"),
                    e);
        }
    }

    private ForgeApiException failure(int status, byte[] body) {
        String fallback = base + " answered with status " + status;
        try {
            JsonNode problem = Json.SNAKE.readTree(body);
            List<Fault> faults = problem.path("errors")
                    .valueStream()
                    .map(error -> new Fault(
                            error.path("pointer").asText(),
                            error.path("message").asText()))
                    .toList();
            return new ForgeApiException(status, problem.path("detail").asText(fallback), faults);
        } catch (IOException notJson) {
            return new ForgeApiException(status, fallback, List.of());
        }
    }
}
