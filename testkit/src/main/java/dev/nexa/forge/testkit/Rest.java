package dev.nexa.forge.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Plain HTTP with one secret, or none. Bodies may use single quotes for double ones. */
public record Rest(Supplier<String> url, @Nullable String secret) {
    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    public record Answer(int status, String text, HttpHeaders headers) {
        /** The body of an answer that must be a success. */
        public JsonNode json() {
            assertThat(status).as(text).isBetween(200, 299);
            return Json.parse(text);
        }

        /** The cause of an answer that must be this refusal. */
        public String refused(int expected) {
            assertThat(status).as(text).isEqualTo(expected);
            assertThat(headers.firstValue("Content-Type")).hasValue("application/problem+json");
            return Json.parse(text).path("detail").asText();
        }
    }

    public Rest as(@Nullable String other) {
        return new Rest(url, other);
    }

    public Answer get(String route) {
        return call("GET", route, null);
    }

    public Answer post(String route, String body, String... headers) {
        return call("POST", route, body, headers);
    }

    public Answer delete(String route) {
        return call("DELETE", route, null);
    }

    public Answer call(String method, String route, @Nullable String body, String... headers) {
        HttpResponse<String> response = HTTP.sendAsync(
                        request(method, route, body, headers), HttpResponse.BodyHandlers.ofString())
                .join();
        return new Answer(response.statusCode(), response.body(), response.headers());
    }

    /** Lines as they arrive. */
    public Stream<String> lines(String route) {
        return HTTP.sendAsync(request("GET", route, null), HttpResponse.BodyHandlers.ofLines())
                .join()
                .body();
    }

    private HttpRequest request(String method, String route, @Nullable String body, String... headers) {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(url.get() + route))
                .timeout(Duration.ofMinutes(1))
                .method(
                        method,
                        body == null
                                ? HttpRequest.BodyPublishers.noBody()
                                : HttpRequest.BodyPublishers.ofString(body.replace('\'', '"')))
                .header("Content-Type", "application/json");
        if (secret != null) {
            request.header("Authorization", "Bearer " + secret);
        }
        return (headers.length == 0 ? request : request.headers(headers)).build();
    }
}
