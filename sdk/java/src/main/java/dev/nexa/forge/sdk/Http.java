package dev.nexa.forge.sdk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Fault;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Requests with the API key, and errors as exceptions. */
final class Http {
    private static final Duration ANSWER_TIMEOUT = Duration.ofSeconds(60);
    private static final String JSON = "application/json";
    private static final int TOO_MANY_REQUESTS = 429;
    private static final int MOST_TRIES = 4;
    private static final int MOST_ERROR_BYTES = 1 << 20;

    private final String base;
    private final String key;
    private final HttpClient client = HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .connectTimeout(Duration.ofSeconds(15))
            .build();

    Http(URI base, String key) {
        this.base = base.toString().replaceAll("/+$", "");
        this.key = key;
    }

    <T> T get(String route, Class<T> type) throws IOException, InterruptedException {
        return Json.SNAKE.readValue(open(route), type);
    }

    <T> T post(String route, Object body, Class<T> type) throws IOException, InterruptedException {
        return send("POST", route, body, type);
    }

    <T> T submit(String route, Object body, @Nullable String idempotencyKey, Class<T> type)
            throws IOException, InterruptedException {
        HttpRequest.Builder request = request("POST", route, json(body), JSON);
        return Json.SNAKE.readValue(
                send(idempotencyKey == null ? request : request.header("Idempotency-Key", idempotencyKey)), type);
    }

    <T> T send(String method, String route, Object body, Class<T> type) throws IOException, InterruptedException {
        return Json.SNAKE.readValue(send(request(method, route, json(body), JSON)), type);
    }

    <T> List<T> list(String route, Listing listing, Class<T> type) throws IOException, InterruptedException {
        return Json.SNAKE.readerForListOf(type).readValue(open(route + listing.query()));
    }

    void put(String route, Path file) throws IOException, InterruptedException {
        send(request("PUT", route, BodyPublishers.ofFile(file), "application/octet-stream"))
                .close();
    }

    void delete(String route) throws IOException, InterruptedException {
        send(request("DELETE", route, BodyPublishers.noBody(), JSON)).close();
    }

    InputStream open(String route) throws IOException, InterruptedException {
        return send(request("GET", route, BodyPublishers.noBody(), JSON));
    }

    static String encode(String text) {
        return URLEncoder.encode(text, UTF_8).replace("+", "%20");
    }

    private static BodyPublisher json(Object body) throws IOException {
        return BodyPublishers.ofByteArray(Json.SNAKE.writeValueAsBytes(body));
    }

    private HttpRequest.Builder request(String method, String route, BodyPublisher body, String type) {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(base + route))
                .method(method, body)
                .header("Authorization", "Bearer " + key)
                .header("Content-Type", type);
        // Sending or hashing large files takes as long as it takes.
        if (!route.startsWith("/api/uploads") && !route.endsWith("/verify")) {
            request.timeout(ANSWER_TIMEOUT);
        }
        return request;
    }

    /** A request that the rate limit turned away did nothing, so it is sent again when the server says. */
    private InputStream send(HttpRequest.Builder request) throws IOException, InterruptedException {
        for (int tries = 1; ; tries++) {
            HttpResponse<InputStream> response = exchange(request.build());
            if (response.statusCode() < 300) {
                return response.body();
            }
            String after = response.headers().firstValue("Retry-After").orElse("");
            try (InputStream in = response.body()) {
                if (response.statusCode() != TOO_MANY_REQUESTS || !after.matches("\\d{1,2}") || tries == MOST_TRIES) {
                    throw failure(response.statusCode(), in.readNBytes(MOST_ERROR_BYTES));
                }
            }
            TimeUnit.SECONDS.sleep(Long.parseLong(after));
        }
    }

    private HttpResponse<InputStream> exchange(HttpRequest request) throws IOException, InterruptedException {
        try {
            return client.send(request, BodyHandlers.ofInputStream());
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
