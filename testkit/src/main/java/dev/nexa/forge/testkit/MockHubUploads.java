package dev.nexa.forge.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The routes of {@link MockHub} that write. Large files go to a second server, which refuses the token as S3 would. */
public final class MockHubUploads implements AutoCloseable {
    /** A larger file is asked for in parts of this size. */
    public static final int PART_BYTES = 10_000;

    private static final Pattern WRITE = Pattern.compile(
            "(?:/api/models)?/(?<repository>[^/]+/[^/]+?)(?:/(?<action>preupload|commit)/main|\\.git/info/lfs/objects/(?<lfs>batch|verify|complete))");

    /** The last commit to each repository, without its header. */
    public final Map<String, Set<JsonNode>> commits = new ConcurrentHashMap<>();

    /** The paths that a {@code .gitignore} would match. */
    public final Set<String> ignored = ConcurrentHashMap.newKeySet();

    /** Storage answers with these before it takes anything. */
    public final Queue<Integer> storageFailures = new ConcurrentLinkedQueue<>();

    private final MockHub hub;
    private final Path root;
    private final Map<String, byte[]> stored = new ConcurrentHashMap<>();
    private final HttpServer storage;

    MockHubUploads(MockHub hub, Path root) throws IOException {
        this.hub = hub;
        this.root = root;
        storage = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        storage.createContext("/", exchange -> {
            try (exchange) {
                store(exchange);
            }
        });
        storage.start();
    }

    public String storageHost() {
        return "127.0.0.1:" + storage.getAddress().getPort();
    }

    /** Forgets the large files, so that the next client has to send them too. */
    public void emptyStorage() {
        stored.clear();
    }

    void answer(HttpExchange exchange) throws IOException {
        String path = exchange.getRequestURI().getPath();
        String body = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
        Matcher route = WRITE.matcher(path);
        if (!path.endsWith("/complete") && !MockHub.hasToken(exchange)) {
            MockHub.send(exchange, 401, Json.object().put("error", "Invalid credentials"));
        } else if (path.equals("/api/validate-yaml")) {
            MockHub.send(exchange, 200, Json.object());
        } else if (path.equals("/api/repos/create")) {
            create(exchange, Json.parse(body));
        } else if (!route.matches() || !Files.isDirectory(root.resolve(route.group("repository")))) {
            exchange.sendResponseHeaders(404, -1);
        } else {
            String repository = route.group("repository");
            try {
                MockHub.send(
                        exchange,
                        200,
                        switch (requireNonNullElse(route.group("action"), route.group("lfs"))) {
                            case "preupload" -> preupload(Json.parse(body));
                            case "batch" -> batch(repository, Json.parse(body));
                            case "complete" -> complete(Json.parse(body));
                            case "verify" -> Json.object().put("size", content(Json.parse(body)).length);
                            default ->
                                commit(repository, body.lines().map(Json::parse).toList());
                        });
            } catch (IllegalArgumentException e) {
                MockHub.send(exchange, 400, Json.object().put("error", e.getMessage()));
            }
        }
    }

    private void create(HttpExchange exchange, JsonNode request) throws IOException {
        String repository = request.path("organization").asText() + "/"
                + request.path("name").asText();
        Path folder = root.resolve(repository);
        boolean exists = Files.exists(folder);
        if (!exists) {
            Files.writeString(Files.createDirectories(folder).resolve(".gitattributes"), "*.safetensors filter=lfs\n");
            hub.push(repository, folder);
            if (request.path("visibility").asText().equals("private")) {
                hub.hide(repository);
            }
        }
        MockHub.send(exchange, exists ? 409 : 200, Json.object().put("url", hub.url() + "/" + repository));
    }

    private JsonNode preupload(JsonNode request) {
        ObjectNode reply = Json.object();
        for (JsonNode file : request.path("files")) {
            String path = file.path("path").asText();
            require(
                    decode(file.path("sample")).length
                            == Math.min(512, file.path("size").asLong()),
                    "a wrong sample");
            reply.withArrayProperty("files")
                    .addObject()
                    .put("path", path)
                    .put("uploadMode", path.matches(".*\\.(safetensors|gguf)") ? "lfs" : "regular")
                    .put("shouldIgnore", ignored.contains(path));
        }
        return reply;
    }

    private JsonNode batch(String repository, JsonNode request) {
        require(request.path("operation").asText().equals("upload"), "not an upload");
        String lfs = hub.url() + "/" + repository + ".git/info/lfs/objects/";
        ObjectNode reply = Json.object();
        for (JsonNode wanted : request.path("objects")) {
            String oid = wanted.path("oid").asText();
            long size = wanted.path("size").asLong();
            ObjectNode object = reply.withArrayProperty("objects")
                    .addObject()
                    .put("oid", oid)
                    .put("size", size);
            if (stored.containsKey(oid)) {
                continue;
            }
            String link = "http://" + storageHost() + "/" + oid;
            object.withObject("/actions/verify").put("href", lfs + "verify");
            ObjectNode upload =
                    object.withObject("/actions/upload").put("href", size > PART_BYTES ? lfs + "complete" : link);
            for (long part = 1; size > PART_BYTES && (part - 1) * PART_BYTES < size; part++) {
                upload.withObjectProperty("header")
                        .put("chunk_size", String.valueOf(PART_BYTES))
                        .put(String.valueOf(part), link + "-" + part);
            }
        }
        return reply;
    }

    private void store(HttpExchange exchange) throws IOException {
        byte[] content = exchange.getRequestBody().readAllBytes();
        boolean valid = exchange.getRequestMethod().equals("PUT")
                && exchange.getRequestHeaders().containsKey("Content-Length")
                && !exchange.getRequestHeaders().containsKey("Authorization");
        int status = requireNonNullElse(storageFailures.poll(), valid ? 200 : 400);
        if (status == 200) {
            String name = exchange.getRequestURI().getPath().substring(1);
            stored.put(name, content);
            exchange.getResponseHeaders().set("ETag", '"' + name + '"');
        }
        exchange.sendResponseHeaders(status, -1);
    }

    private JsonNode complete(JsonNode request) {
        String oid = request.path("oid").asText();
        ByteArrayOutputStream whole = new ByteArrayOutputStream();
        for (JsonNode part : request.path("parts")) {
            String name = oid + "-" + part.path("partNumber").asInt();
            require(part.path("etag").asText().equals('"' + name + '"'), "a wrong ETag");
            whole.writeBytes(stored.getOrDefault(name, new byte[0]));
        }
        stored.put(oid, whole.toByteArray());
        return Json.object();
    }

    private JsonNode commit(String repository, List<JsonNode> lines) throws IOException {
        require(lines.get(0).at("/value/summary").isTextual(), "no summary");
        Path folder = root.resolve(repository);
        for (JsonNode line : lines.subList(1, lines.size())) {
            JsonNode value = line.path("value");
            Path file = folder.resolve(FileEntry.requireSafe(value.path("path").asText()));
            Files.createDirectories(requireNonNull(file.getParent()));
            Files.write(
                    file, line.path("key").asText().equals("lfsFile") ? content(value) : decode(value.path("content")));
        }
        commits.put(repository, Set.copyOf(lines.subList(1, lines.size())));
        String commit = hub.push(repository, folder);
        return Json.object()
                .put("commitOid", commit)
                .put("commitUrl", hub.url() + "/" + repository + "/commit/" + commit);
    }

    private byte[] content(JsonNode pointer) throws IOException {
        String oid = pointer.path("oid").asText();
        byte[] content = stored.getOrDefault(oid, new byte[0]);
        require(Sha256.of(new ByteArrayInputStream(content)).equals(oid), "no such LFS object");
        return content;
    }

    private static byte[] decode(JsonNode base64) {
        return Base64.getDecoder().decode(base64.asText());
    }

    private static void require(boolean condition, String problem) {
        if (!condition) {
            throw new IllegalArgumentException(problem);
        }
    }

    @Override
    public void close() {
        storage.stop(0);
    }
}
