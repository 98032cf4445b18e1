package dev.nexa.forge.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.AgentProtocol;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.time.Duration;
import java.util.Collections;
import java.util.List;

/**
 * The API server, as an agent reaches it. A call is repeated for as long as the server is down. It uses
 * {@link HttpURLConnection}, which starts several times faster than {@code HttpClient}; every attempt pays for that.
 */
final class ApiClient {
    private static final Duration INITIAL_BACKOFF = Duration.ofMillis(200);
    private static final Duration MAX_BACKOFF = Duration.ofSeconds(5);
    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(10);

    /** Accepting a report reads every output again, which takes a while for a large model. */
    private static final Duration READ_TIMEOUT = Duration.ofMinutes(20);

    /** A server that is up but keeps failing on one call is not retried forever. */
    private static final int MAX_SERVER_ERRORS = 120;

    private static final int INSUFFICIENT_STORAGE = 507;

    private final URI base;
    private final String token;

    /** Thrown when the server answers with an error status. */
    static final class Refusal extends RuntimeException {
        private final int status;

        Refusal(int status, String detail) {
            super(detail);
            this.status = status;
        }

        boolean blamesRequest() {
            return status < HttpURLConnection.HTTP_INTERNAL_ERROR;
        }

        boolean isDiskFull() {
            return status == INSUFFICIENT_STORAGE;
        }

        /** Whether the attempt is over, so that nothing more will be accepted. */
        boolean isFinal() {
            return status == HttpURLConnection.HTTP_GONE;
        }
    }

    interface Exchange<T> {
        T over(HttpURLConnection connection) throws IOException;
    }

    ApiClient(URI base, String token) {
        this.base = base;
        this.token = token;
    }

    ApiClient withToken(String other) {
        return new ApiClient(base, other);
    }

    <T> T get(String route, Class<T> type) throws InterruptedException {
        return call("GET", route, connection -> Json.SNAKE.readValue(answer(connection), type));
    }

    <T> T post(String route, Object body, Class<T> type) throws InterruptedException {
        return call("POST", route, connection -> Json.SNAKE.readValue(send(connection, body), type));
    }

    /** Works like {@link #post}, but tries again if the server is silent for this long. */
    <T> T poll(String route, Object body, Class<T> type, Duration timeout) throws InterruptedException {
        return call("POST", route, connection -> {
            connection.setReadTimeout((int) timeout.toMillis());
            return Json.SNAKE.readValue(send(connection, body), type);
        });
    }

    void post(String route, Object body) throws InterruptedException {
        call("POST", route, connection -> send(connection, body).readAllBytes());
    }

    <T> T call(String method, String route, Exchange<T> exchange) throws InterruptedException {
        Duration pause = INITIAL_BACKOFF;
        int serverErrors = 0;
        while (true) {
            try {
                HttpURLConnection connection = (HttpURLConnection)
                        URI.create(base + AgentProtocol.ROOT + route).toURL().openConnection(Proxy.NO_PROXY);
                connection.setRequestMethod(method);
                connection.setConnectTimeout((int) CONNECT_TIMEOUT.toMillis());
                connection.setReadTimeout((int) READ_TIMEOUT.toMillis());
                connection.setInstanceFollowRedirects(false);
                connection.setRequestProperty("Authorization", "Bearer " + token);
                connection.setRequestProperty("Accept", "*/*");
                return exchange.over(connection);
            } catch (Refusal e) {
                // A report must wait until the server's disk has space, but a file should not be uploaded repeatedly.
                if (e.status < HttpURLConnection.HTTP_INTERNAL_ERROR
                        || (e.isDiskFull() && method.equals("PUT"))
                        || ++serverErrors == MAX_SERVER_ERRORS) {
                    throw e;
                }
            } catch (JsonProcessingException e) {
                throw new UncheckedIOException(e);
            } catch (IOException e) {
                if (pause.equals(INITIAL_BACKOFF)) {
                    System.err.println("The API server does not answer (" + e + "); trying until it does");
                }
            }
            Thread.sleep(pause.toMillis());
            pause = Collections.min(List.of(pause.multipliedBy(2), MAX_BACKOFF));
        }
    }

    /** Returns the body of a successful response, or throws a {@link Refusal}. */
    static InputStream answer(HttpURLConnection connection) throws IOException {
        int status = connection.getResponseCode();
        if (status < HttpURLConnection.HTTP_MULT_CHOICE) {
            return connection.getInputStream();
        }
        try (InputStream body = requireNonNullElse(connection.getErrorStream(), InputStream.nullInputStream())) {
            String text = new String(body.readNBytes(8000), UTF_8);
            throw new Refusal(
                    status,
                    text.startsWith("{") && text.endsWith("}")
                            ? Json.parse(text).at("/error/message").asText(text)
                            : status + " " + text);
        }
    }

    private static InputStream send(HttpURLConnection connection, Object body) throws IOException {
        connection.setDoOutput(true);
        connection.setRequestProperty("Content-Type", "application/json");
        try (OutputStream out = connection.getOutputStream()) {
            out.write(Json.SNAKE.writeValueAsBytes(body));
        }
        return answer(connection);
    }
}
