package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a tenant cannot make Forge read. Every server here is the test's own, on loopback. */
class ForbiddenSourcesTest {
    private static final AtomicInteger HIDDEN_REQUESTS = new AtomicInteger();
    private static HttpServer allowed;
    private static HttpServer hidden;
    private static TestForge forge;
    private static Account user;
    private static Path file;

    @BeforeAll
    static void start(@TempDir Path folder) throws Exception {
        file = Files.writeString(folder.resolve("servers-own.csv"), Account.ROWS);
        hidden = serve(exchange -> {
            HIDDEN_REQUESTS.incrementAndGet();
            exchange.sendResponseHeaders(200, -1);
        });
        allowed = serve(exchange -> {
            String target = exchange.getRequestURI().getQuery();
            if (target != null) {
                exchange.getResponseHeaders().add("Location", target);
            }
            exchange.sendResponseHeaders(target == null ? 200 : 302, 3);
            exchange.getResponseBody().write("a,b".getBytes(UTF_8));
            exchange.close();
        });
        forge = new TestForge(folder, "sources: {internalHosts: ['" + host(allowed) + "']}");
        user = new Account(forge, "team");
    }

    @AfterAll
    static void stop() throws IOException {
        forge.close();
        allowed.stop(0);
        hidden.stop(0);
    }

    private static HttpServer serve(HttpHandler handler) throws IOException {
        HttpServer server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/", handler);
        server.start();
        return server;
    }

    private static String host(HttpServer server) {
        return "127.0.0.1:" + server.getAddress().getPort();
    }

    @Test
    void anInternalAddressIsReadOnlyIfTheAdministratorNamedIt() {
        String via = "http://" + host(allowed) + "/rows.csv";
        user.claim(user.submit("audit", "{'dataset_uri': '" + via + "'}"));
        for (String uri : List.of(
                "http://" + host(hidden) + "/rows.csv",
                "https://" + host(hidden) + "/rows.csv",
                "https://localhost:" + hidden.getAddress().getPort() + "/rows.csv",
                via + "?http://" + host(hidden) + "/rows.csv",
                via + "?https://" + host(hidden) + "/rows.csv",
                via + "?" + file.toUri())) {
            JsonNode job = user.ended(user.submit("audit", "{'dataset_uri': '" + uri + "'}"));
            assertThat(job.path("reason").asText()).as(uri).isEqualTo("InputMissing");
        }
        assertThat(HIDDEN_REQUESTS).hasValue(0);
    }

    @Test
    void neitherTheServersFilesNorAnotherTenantsAreInputs() throws Exception {
        Account neighbour = new Account(forge, "neighbour");
        String theirs = neighbour
                .rest
                .get("/api/artifacts/" + neighbour.dataset)
                .json()
                .path("uri")
                .asText();
        for (String uri : List.of(
                file.toString(),
                file.toUri().toString(),
                "file://" + file,
                "../../servers-own.csv",
                theirs,
                "sample://../../servers-own.csv")) {
            assertThat(user.post("/audit", "{'dataset_uri': '" + uri + "'}").refused(400))
                    .startsWith("dataset_uri: ");
        }
    }

    @Test
    void aFilesNameCannotLeaveItsArtifact() {
        Rest agent = user.claim(user.submit("audit", "{'dataset_id': 'DATASET'}"));
        for (String path : List.of("../../../../servers-own.csv", file.toString(), "a/../../x", "..\\\\x")) {
            String query = "/file?path=" + URLEncoder.encode(path, UTF_8);
            assertThat(List.of(
                            user.post(
                                    "/api/uploads",
                                    "{'files': [{'path': '" + path + "', 'bytes': 1, 'sha256': '" + Sha256.of("x")
                                            + "'}]}"),
                            user.rest.call("PUT", "/api/uploads/ds_000000000000" + query, "x"),
                            user.rest.get("/api/artifacts/" + user.dataset + query),
                            agent.get("/api/agent/inputs/" + user.dataset + query),
                            agent.call("PUT", "/api/agent/outputs/dataset" + query, "x")))
                    .as(path)
                    .extracting(Rest.Answer::status)
                    .isSubsetOf(400, 404);
        }
        assertThat(file).hasContent(Account.ROWS);
    }
}
