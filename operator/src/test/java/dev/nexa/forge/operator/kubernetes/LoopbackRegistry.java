package dev.nexa.forge.operator.kubernetes;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.hashes.Sha256;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** An image registry on loopback that hands out tokens. A repository under {@code private/} needs {@link #LOGIN}. */
final class LoopbackRegistry implements AutoCloseable {
    static final String LOGIN = Base64.getEncoder().encodeToString("puller:password".getBytes(UTF_8));

    final List<String> requests = new CopyOnWriteArrayList<>();
    volatile String realm;

    private final Map<String, String> manifests = new ConcurrentHashMap<>();
    private final HttpServer server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);

    LoopbackRegistry() throws IOException {
        server.createContext("/", this::answer);
        server.start();
        realm = "http://" + host() + "/token";
    }

    String host() {
        return "127.0.0.1:" + server.getAddress().getPort();
    }

    /** Points the tag at a new image, and returns its digest. */
    String push(String repository, String tag) {
        String manifest = UUID.randomUUID().toString();
        manifests.put("/v2/" + repository + "/manifests/" + tag, manifest);
        return "sha256:" + Sha256.of(manifest);
    }

    @Override
    public void close() {
        server.stop(0);
    }

    private void answer(HttpExchange exchange) throws IOException {
        String path = exchange.getRequestURI().getPath();
        String authorization = String.valueOf(exchange.getRequestHeaders().getFirst("Authorization"));
        requests.add(path);
        try (exchange) {
            if (path.equals("/token")) {
                send(
                        exchange,
                        "{\"token\": \"" + (authorization.equals("Basic " + LOGIN) ? "member" : "guest") + "\"}");
            } else if (!authorization.matches(
                    path.startsWith("/v2/private/") ? "Bearer member" : "Bearer (member|guest)")) {
                exchange.getResponseHeaders()
                        .set("WWW-Authenticate", "Bearer realm=\"" + realm + "\",service=\"test\"");
                exchange.sendResponseHeaders(401, -1);
            } else if (!manifests.containsKey(path)) {
                exchange.sendResponseHeaders(404, -1);
            } else {
                if (!path.contains("/terse/")) {
                    exchange.getResponseHeaders()
                            .set("Docker-Content-Digest", "sha256:" + Sha256.of(manifests.get(path)));
                }
                send(exchange, manifests.get(path));
            }
        }
    }

    private static void send(HttpExchange exchange, String body) throws IOException {
        boolean head = exchange.getRequestMethod().equals("HEAD");
        exchange.sendResponseHeaders(200, head ? -1 : 0);
        if (!head) {
            exchange.getResponseBody().write(body.getBytes(UTF_8));
        }
    }
}
