package dev.nexa.forge.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.standardwebhooks.Webhook;
import com.standardwebhooks.exceptions.WebhookSigningException;
import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;

/** A webhook on loopback. A path that is a number is answered with that status; any other as the test has queued, or with 204. */
public final class WebhookReceiver implements AutoCloseable {
    public static final String KEY = "whsec_" + "a2V5".repeat(8);

    public final List<Post> posts = new CopyOnWriteArrayList<>();
    public final Queue<Integer> statuses = new ConcurrentLinkedQueue<>();

    private final HttpServer server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);

    public record Post(String path, Headers headers, String body) {
        public JsonNode json() {
            return Json.parse(body);
        }

        public String id() {
            return headers.getFirst("webhook-id");
        }

        /** By the specification's own library. */
        public boolean signedWith(String key) throws WebhookSigningException {
            String expected = new Webhook(key).sign(id(), Long.parseLong(headers.getFirst("webhook-timestamp")), body);
            return List.of(headers.getFirst("webhook-signature").split(" ", -1)).contains(expected);
        }
    }

    public WebhookReceiver() throws IOException {
        server.createContext("/", exchange -> {
            try (exchange) {
                String path = exchange.getRequestURI().getPath().substring(1);
                posts.add(new Post(
                        path,
                        exchange.getRequestHeaders(),
                        new String(exchange.getRequestBody().readAllBytes(), UTF_8)));
                exchange.getResponseHeaders().set("Location", "/redirected");
                if (path.equals("429")) {
                    exchange.getResponseHeaders().set("Retry-After", "600");
                }
                exchange.sendResponseHeaders(
                        path.matches("\\d+") ? Integer.parseInt(path) : requireNonNullElse(statuses.poll(), 204), -1);
            }
        });
        server.start();
    }

    public String host() {
        return "127.0.0.1:" + server.getAddress().getPort();
    }

    public String url(String path) {
        return "http://" + host() + "/" + path;
    }

    @Override
    public void close() {
        server.stop(0);
    }
}
