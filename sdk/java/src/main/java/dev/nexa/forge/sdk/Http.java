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

/** Requests with the API key, and errors as exceptions. */
final class Http {
    private static final Duration ANSWER_TIMEOUT = Duration.ofSeconds(60);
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
        return Json.SNAKE.readValue(
                send("POST", route, BodyPublishers.ofByteArray(Json.SNAKE.writeValueAsBytes(body)), "application/json"),
                type);
    }

    <T> List<T> list(String route, Listing listing, Class<T> type) throws IOException, InterruptedException {
        return Json.SNAKE.readerForListOf(type).readValue(open(route + listing.query()));
    }

    void put(String route, Path file) throws IOException, InterruptedException {
        send("PUT", route, BodyPublishers.ofFile(file), "application/octet-stream")
                .close();
    }

    void delete(String route) throws IOException, InterruptedException {
        send("DELETE", route, BodyPublishers.noBody(), "application/json").close();
    }

    InputStream open(String route) throws IOException, InterruptedException {
        return send("GET", route, BodyPublishers.noBody(), "application/json");
    }

    static String encode(String text) {
        return URLEncoder.encode(text, UTF_8).replace("+", "%20");
    }

    private InputStream send(String method, String route, BodyPublisher body, String type)
            throws IOException, InterruptedException {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(base + route))
                .method(method, body)
                .header("Authorization", "Bearer " + key)
                .header("Content-Type", type);
        // Sending or hashing large files takes as long as it takes.
        if (!route.startsWith("/api/uploads") && !route.endsWith("/verify")) {
            request.timeout(ANSWER_TIMEOUT);
        }
        HttpResponse<InputStream> response;
        try {
            response = client.send(request.build(), BodyHandlers.ofInputStream());
        } catch (IOException e) {
            throw new IOException(
                    "cannot reach Forge at " + base + ": "
                            + requireNonNullElse(e.getMessage(), "nothing answers there"),
                    e);
        }
        if (response.statusCode() < 300) {
            return response.body();
        }
        try (InputStream in = response.body()) {
            throw failure(response.statusCode(), in.readNBytes(MOST_ERROR_BYTES));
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
