package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;

/** Keeps invoices as Stripe does once it has forgotten every idempotency key, and loses the first answer to each kind of write. */
final class LoopbackStripe implements AutoCloseable {
    final List<ObjectNode> invoices = new CopyOnWriteArrayList<>();
    final List<ObjectNode> items = new CopyOnWriteArrayList<>();
    private final Set<String> lost = new HashSet<>();
    private final HttpServer server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);

    LoopbackStripe() throws IOException {
        server.createContext("/v1/", this::handle);
        server.start();
    }

    String url() {
        return "http://127.0.0.1:" + server.getAddress().getPort();
    }

    private void handle(HttpExchange exchange) throws IOException {
        String path = exchange.getRequestURI().getPath();
        boolean writes = exchange.getRequestMethod().equals("POST");
        ObjectNode answer =
                answer(path, writes, new String(exchange.getRequestBody().readAllBytes(), UTF_8));
        boolean loses = writes && lost.add(path);
        byte[] bytes = (loses ? "{\"error\": {\"type\": \"api_error\", \"message\": \"lost\"}}" : answer.toString())
                .getBytes(UTF_8);
        exchange.sendResponseHeaders(loses ? 500 : 200, bytes.length);
        try (OutputStream body = exchange.getResponseBody()) {
            body.write(bytes);
        }
    }

    private ObjectNode answer(String path, boolean writes, String form) {
        if (path.startsWith("/v1/invoices/")) {
            ObjectNode invoice = invoices.get(Integer.parseInt(path.replaceAll(".*/in_(\\d+).*", "$1")));
            return writes ? invoice.put("status", "open") : invoice;
        }
        List<ObjectNode> all = path.equals("/v1/invoices") ? invoices : items;
        if (!writes) {
            ObjectNode list =
                    Json.object().put("object", "list").put("has_more", false).put("url", path);
            all.forEach(list.putArray("data")::add);
            return list;
        }
        ObjectNode made = Json.object().put("id", "in_" + all.size()).put("status", "draft");
        for (String pair : URLDecoder.decode(form, UTF_8).split("&", -1)) {
            String[] parts = pair.split("=", 2);
            (parts[0].startsWith("metadata[") ? made.withObjectProperty("metadata") : made)
                    .put(parts[0].replaceAll("metadata\\[|]", ""), parts[1]);
        }
        all.add(made);
        return made;
    }

    @Override
    public void close() {
        server.stop(0);
    }
}
