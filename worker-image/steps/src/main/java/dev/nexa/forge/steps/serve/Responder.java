package dev.nexa.forge.steps.serve;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpExchange;
import dev.nexa.forge.protocol.EndpointProtocol;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;

/**
 * Writes one response: a JSON body, or server-sent events. A disconnected client causes an {@link
 * UncheckedIOException}.
 */
final class Responder {
    /** An early failure can still get its own status for this long. */
    private static final Duration SILENCE = Duration.ofMillis(300);

    /** After that, an idle response checks this often whether its client is still connected. */
    private static final Duration POLL_INTERVAL = Duration.ofMillis(200);

    private final HttpExchange exchange;
    private final long arrivedAt = System.nanoTime();
    private final AtomicReference<Duration> untilFirstToken = new AtomicReference<>();
    private boolean streaming;
    private boolean begun;
    private boolean broken;

    Responder(HttpExchange exchange) {
        this.exchange = exchange;
    }

    String requestId() {
        return requireNonNullElse(
                exchange.getRequestHeaders().getFirst(EndpointProtocol.REQUEST_ID_HEADER),
                UUID.randomUUID().toString().replace("-", ""));
    }

    boolean streaming() {
        return streaming;
    }

    /** Any thread may call this. The gateway learns of the first call through the {@link EndpointProtocol}. */
    void tokenWritten() {
        untilFirstToken.compareAndSet(null, Duration.ofNanos(System.nanoTime() - arrivedAt));
    }

    /** Returns how long the response may be idle before something is written. */
    Duration patience() {
        return begun || streaming ? POLL_INTERVAL : SILENCE;
    }

    void json(int status, JsonNode body) {
        byte[] bytes = body.toString().getBytes(StandardCharsets.UTF_8);
        if (begun) {
            keepWaiting();
        }
        try {
            beginJson(status, bytes.length);
            exchange.getResponseBody().write(bytes);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Sends white space, which may precede JSON. Only a write reveals whether the client is still connected. */
    void keepWaiting() {
        try {
            beginJson(200, 0);
            exchange.getResponseBody().write(untilFirstToken.get() == null ? ' ' : EndpointProtocol.FIRST_TOKEN);
            exchange.getResponseBody().flush();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void beginJson(int status, long length) throws IOException {
        if (!begun) {
            begun = true;
            Optional.ofNullable(untilFirstToken.get())
                    .ifPresent(time -> exchange.getResponseHeaders()
                            .set(EndpointProtocol.FIRST_TOKEN_HEADER, Long.toString(time.toNanos() / 1000)));
            exchange.getResponseHeaders().set("Content-Type", "application/json");
            exchange.sendResponseHeaders(status, length);
        }
    }

    /** The headers are sent with the first event, so that an earlier error still gets its own status code. */
    void event(Object data) {
        stream("data: " + data + "\n\n");
    }

    /** Sends an SSE comment, which clients ignore. */
    void comment() {
        stream(":\n\n");
    }

    private void stream(String text) {
        try {
            if (!streaming) {
                streaming = true;
                exchange.getResponseHeaders().set("Content-Type", "text/event-stream; charset=utf-8");
                exchange.getResponseHeaders().set("Cache-Control", "no-cache");
                exchange.sendResponseHeaders(200, 0);
            }
            exchange.getResponseBody().write(text.getBytes(StandardCharsets.UTF_8));
            exchange.getResponseBody().flush();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Ends the response, unless it must be aborted. */
    void close() throws IOException {
        if (broken) {
            throw new IOException("the server closes the connection of a handler that throws");
        }
        exchange.close();
    }

    /**
     * After {@link #keepWaiting} the status 200 has been sent, and only an aborted response makes a client raise an
     * error.
     */
    void error(ApiError error) {
        if (streaming) {
            event(error.body());
        } else if (begun) {
            broken = true;
        } else {
            json(error.status(), error.body());
        }
    }
}
