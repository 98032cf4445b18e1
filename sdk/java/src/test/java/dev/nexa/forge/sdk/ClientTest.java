package dev.nexa.forge.sdk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.stages.Columns;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The client against a server that answers as each test has scripted. */
class ClientTest {
    private static final String JOB = "{\"job_id\": \"job_1\", \"status\": \"pending\", \"outputs\": {}}";
    private final Queue<HttpHandler> script = new ConcurrentLinkedQueue<>();
    private final List<Seen> seen = new CopyOnWriteArrayList<>();
    private HttpServer server;
    private ForgeClient client;

    private record Seen(String route, String idempotencyKey, String authorization, String body) {}

    @BeforeEach
    void start() throws IOException {
        server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/", exchange -> {
            seen.add(new Seen(
                    exchange.getRequestURI().getPath(),
                    exchange.getRequestHeaders().getFirst("Idempotency-Key"),
                    exchange.getRequestHeaders().getFirst("Authorization"),
                    new String(exchange.getRequestBody().readAllBytes(), UTF_8)));
            script.remove().handle(exchange);
        });
        server.start();
        client = new ForgeClient(URI.create(url()), "key");
    }

    @AfterEach
    void stop() {
        server.stop(0);
    }

    private String url() {
        return "http://127.0.0.1:" + server.getAddress().getPort();
    }

    private void answer(int status, String body) {
        script.add(exchange -> {
            exchange.getResponseHeaders().add("Retry-After", "0");
            exchange.sendResponseHeaders(status, 0);
            exchange.getResponseBody().write(body.getBytes(UTF_8));
            exchange.close();
        });
    }

    private void breakOffAfter(String start) {
        script.add(exchange -> {
            exchange.sendResponseHeaders(200, 1000);
            exchange.getResponseBody().write(start.getBytes(UTF_8));
            exchange.getResponseBody().flush();
            throw new IOException("scripted");
        });
    }

    @Test
    void aSubmissionIsSentAgainUnderOneKeyAndTheNextUnderAnother() throws Exception {
        answer(429, "");
        script.add(HttpExchange::close);
        breakOffAfter("{");
        answer(503, "");
        answer(200, JOB);
        answer(200, JOB);

        assertThat(client.submit(Work.audit("data")).id()).isEqualTo("job_1");
        client.submit(Work.audit("data"));

        assertThat(seen).hasSize(6);
        assertThat(seen.get(0).idempotencyKey())
                .isNotBlank()
                .isNotEqualTo(seen.get(5).idempotencyKey());
        assertThat(seen.subList(0, 5)).containsOnly(seen.get(0));
    }

    @Test
    void whatHasNoKeyIsSentAgainOnlyIfItWasTurnedAway() {
        answer(429, "");
        answer(500, "");
        assertThatThrownBy(() -> new WebhooksClient(client).retry("d"))
                .isInstanceOf(ForgeApiException.class)
                .hasMessageContaining("500");
        assertThat(seen).hasSize(2);
    }

    @Test
    void retriesEndAndARefusalHasNone() {
        answer(502, "");
        answer(502, "");
        assertThatThrownBy(() -> client.withRetries(1).job("j")).hasMessageContaining("502");
        answer(404, "{\"detail\": \"no such job\"}");
        assertThatThrownBy(() -> client.job("j")).hasMessage("no such job");
        assertThat(seen).hasSize(3);
    }

    @Test
    void aFollowedLogGoesOnAfterALostConnectionWithNoLineTwice() throws Exception {
        breakOffAfter("one\ntwo\nthr");
        answer(200, "one\ntwo\nthree\n");
        List<String> lines = new ArrayList<>();
        client.followLogs("j", lines::add);
        assertThat(lines).containsExactly("one", "two", "three");
    }

    @Test
    void aRequestHoldsOnlyWhatWasSet() throws Exception {
        answer(200, JOB);
        client.submit(Work.generate(8, p -> p.domain("biology").columns(new Columns("q", "a", null)))
                .input("examples", "data")
                .resources(new ResourceRequest(1, "A100", null, null))
                .gracePeriod(Duration.ofMillis(1500)));
        assertThat(seen.get(0).route()).isEqualTo("/api/jobs/generate");
        assertThat(Json.parse(seen.get(0).body())).isEqualTo(Json.parse("""
            {"size": 8, "domain": "biology", "columns": {"prompt": "q", "response": "a"}, "inputs": {"examples": "data"},
             "resources": {"gpu": 1, "gpu_type": "A100"}, "grace_period": "1500ms", "secrets": []}"""));
    }

    @Test
    void theLocalKeyGoesOnlyToTheLocalServer(@TempDir Path home) throws Exception {
        Files.writeString(home.resolve("port"), server.getAddress().getPort() + "\n");
        Files.writeString(home.resolve("admin.key"), "local\n");
        answer(200, JOB);
        answer(200, JOB);
        ForgeClient.fromEnvironment(Map.of("FORGE_HOME", home.toString())).job("j");
        ForgeClient.fromEnvironment(Map.of("NEXA_API_URL", url() + "/api/", "NEXA_API_KEY", "given"))
                .job("j");

        assertThat(seen)
                .map(call -> call.route() + " " + call.authorization())
                .containsExactly("/api/jobs/j Bearer local", "/api/jobs/j Bearer given");
        assertThatThrownBy(() -> ForgeClient.fromEnvironment(
                        Map.of("FORGE_HOME", home.toString(), "NEXA_FORGE_BASE_URL", url())))
                .hasMessageContaining("no API key");

        Files.writeString(home.resolve("login"), url() + "\nperson\n");
        answer(200, JOB);
        ForgeClient.fromEnvironment(Map.of("FORGE_HOME", home.toString())).job("j");
        assertThat(seen).last().matches(call -> call.authorization().equals("Bearer person"));
        assertThatThrownBy(() -> ForgeClient.fromEnvironment(
                        Map.of("FORGE_HOME", home.toString(), "NEXA_FORGE_BASE_URL", "https://other.example")))
                .hasMessageContaining("no API key");
    }
}
