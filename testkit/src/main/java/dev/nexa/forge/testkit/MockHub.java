package dev.nexa.forge.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The Hugging Face Hub on loopback, with folders as its repositories. As there, anyone may list a gated one. */
public final class MockHub implements AutoCloseable {
    public static final String TOKEN = "hf_granted";

    private static final Pattern ROUTE = Pattern.compile(
            "(?:/api)?(?:/models|/datasets)?/(?<repository>[^/]+/[^/]+)/(?<action>revision|tree|resolve)/(?<revision>[^/]+)/?(?<path>.*)");

    /** The path of each file that was sent whole. */
    public final List<String> downloads = new CopyOnWriteArrayList<>();

    private final Map<String, Revision> revisions = new ConcurrentHashMap<>();
    private final Set<String> gated = ConcurrentHashMap.newKeySet();
    private final Set<String> hidden = ConcurrentHashMap.newKeySet();
    private final HttpServer server;
    private volatile @Nullable MockHubUploads uploads;

    private record Revision(String commit, Path folder) {}

    public MockHub() throws IOException {
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/", exchange -> {
            try (exchange) {
                answer(exchange);
            }
        });
        server.start();
    }

    public String url() {
        return "http://127.0.0.1:" + server.getAddress().getPort();
    }

    /** Makes the folder the repository's main branch, and returns the new commit. */
    public String push(String repository, Path folder) {
        Revision revision =
                new Revision(Sha256.of(repository + revisions.size()).substring(0, 40), folder);
        revisions.put(repository + "@main", revision);
        revisions.put(repository + "@" + revision.commit(), revision);
        return revision.commit();
    }

    /** Lets only {@link #TOKEN} read the repository's files. */
    public void gate(String repository) {
        gated.add(repository);
    }

    /** Lets {@link #TOKEN} create repositories, as folders in this one, and commit to them. */
    public MockHubUploads acceptUploads(Path folder) throws IOException {
        MockHubUploads accepted = new MockHubUploads(this, folder);
        uploads = accepted;
        return accepted;
    }

    /** Makes the repository private. */
    void hide(String repository) {
        hidden.add(repository);
    }

    static boolean hasToken(HttpExchange exchange) {
        return ("Bearer " + TOKEN).equals(exchange.getRequestHeaders().getFirst("Authorization"));
    }

    private void answer(HttpExchange exchange) throws IOException {
        if (uploads != null && exchange.getRequestMethod().equals("POST")) {
            uploads.answer(exchange);
            return;
        }
        Matcher route = ROUTE.matcher(exchange.getRequestURI().getPath());
        Revision revision =
                route.matches() ? revisions.get(route.group("repository") + "@" + route.group("revision")) : null;
        if (revision == null || (hidden.contains(route.group("repository")) && !hasToken(exchange))) {
            exchange.sendResponseHeaders(404, -1);
            return;
        }
        boolean locked = gated.contains(route.group("repository"));
        exchange.getResponseHeaders().set("X-Repo-Commit", revision.commit());
        switch (route.group("action")) {
            case "revision" ->
                send(exchange, 200, summary(route.group("repository"), revision).put("gated", locked));
            case "tree" ->
                send(
                        exchange,
                        200,
                        listing(
                                revision.folder(),
                                route.group("path"),
                                exchange.getRequestURI().getQuery() != null));
            default -> sendFile(exchange, revision.folder(), route.group("path"), locked);
        }
    }

    private ObjectNode summary(String repository, Revision revision) throws IOException {
        ObjectNode summary = Json.object()
                .put("id", repository)
                .put("sha", revision.commit())
                .put("private", hidden.contains(repository));
        ArrayNode siblings = summary.putArray("siblings");
        try (Stream<Path> files = Files.walk(revision.folder())) {
            files.filter(Files::isRegularFile)
                    .forEach(file -> siblings.addObject()
                            .put("rfilename", revision.folder().relativize(file).toString()));
        }
        return summary;
    }

    private void sendFile(HttpExchange exchange, Path folder, String path, boolean locked) throws IOException {
        String token = exchange.getRequestHeaders().getFirst("Authorization");
        if (locked && !("Bearer " + TOKEN).equals(token)) {
            exchange.sendResponseHeaders(token == null ? 401 : 403, -1);
        } else if (!Files.isRegularFile(folder.resolve(path))) {
            exchange.sendResponseHeaders(404, -1);
        } else if (exchange.getRequestMethod().equals("HEAD")) {
            exchange.getResponseHeaders().set("ETag", '"' + Sha256.of(folder.resolve(path)) + '"');
            exchange.getResponseHeaders().set("Content-Length", String.valueOf(Files.size(folder.resolve(path))));
            exchange.sendResponseHeaders(200, -1);
        } else if ("bytes=0-0".equals(exchange.getRequestHeaders().getFirst("Range"))) {
            exchange.sendResponseHeaders(206, 1);
            try (InputStream content = Files.newInputStream(folder.resolve(path))) {
                exchange.getResponseBody().write(content.read());
            }
        } else {
            downloads.add(path);
            exchange.sendResponseHeaders(200, Files.size(folder.resolve(path)));
            Files.copy(folder.resolve(path), exchange.getResponseBody());
        }
    }

    private static JsonNode listing(Path folder, String within, boolean recursive) throws IOException {
        String prefix = within.isEmpty() ? "" : within + "/";
        ArrayNode files = Json.array();
        for (FileEntry file : FileEntry.scan(folder)) {
            if (file.path().startsWith(prefix) && (recursive || file.path().indexOf('/', prefix.length()) < 0)) {
                ObjectNode entry = files.addObject()
                        .put("type", "file")
                        .put("path", file.path())
                        .put("size", file.bytes());
                if (file.path().endsWith(".safetensors")) {
                    entry.putObject("lfs").put("oid", file.sha256());
                }
            }
        }
        return files;
    }

    static void send(HttpExchange exchange, int status, JsonNode body) throws IOException {
        exchange.sendResponseHeaders(status, 0);
        exchange.getResponseBody().write(body.toString().getBytes(UTF_8));
    }

    @Override
    public void close() {
        server.stop(0);
        if (uploads != null) {
            uploads.close();
        }
    }
}
