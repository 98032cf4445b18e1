package dev.nexa.forge.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.sdk.ForgeClient;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Base64;
import java.util.List;

/** The API server through a forwarded port, with the team's first key, as the chart's notes describe. */
final class Api implements AutoCloseable {
    private final Process forward;
    private final String base;
    private final String key;

    Api() throws IOException {
        key = key("api-key-" + Installed.TEAM.name());
        forward = new ProcessBuilder(Installed.SYSTEM.command("port-forward service/forge-api-server :8000"))
                .redirectErrorStream(true)
                .start();
        String line = forward.inputReader(UTF_8).readLine();
        assertThat(line).startsWith("Forwarding from 127.0.0.1:");
        base = "http://" + line.split(" ", -1)[2];
    }

    /** An entry of the installation's Secret. */
    static String key(String entry) {
        return new String(
                Base64.getDecoder()
                        .decode(Installed.SYSTEM
                                .get("secret forge-secrets")
                                .at("/data/" + entry)
                                .asText()),
                UTF_8);
    }

    ForgeClient client() {
        return client(key);
    }

    ForgeClient client(String otherKey) {
        return new ForgeClient(URI.create(base), otherKey);
    }

    /** A GET, or with a body a POST. */
    JsonNode call(String route, JsonNode body) throws IOException, InterruptedException {
        HttpResponse<String> response =
                send(key, body == null ? "GET" : "POST", route, body == null ? "" : body.toString());
        assertThat(response.statusCode()).as(response.body()).isEqualTo(200);
        return Json.parse(response.body());
    }

    /** Follows no redirect. */
    HttpResponse<String> send(String secret, String method, String route, String body)
            throws IOException, InterruptedException {
        return HttpClient.newHttpClient()
                .send(
                        HttpRequest.newBuilder(URI.create(base + route))
                                .version(HttpClient.Version.HTTP_1_1)
                                .header("Authorization", "Bearer " + secret)
                                .header("Content-Type", "application/json")
                                .method(method, HttpRequest.BodyPublishers.ofString(body))
                                .build(),
                        HttpResponse.BodyHandlers.ofString());
    }

    /** Takes single quotes for double ones. */
    static JsonNode json(String text) {
        return Json.parse(text.replace('\'', '"'));
    }

    List<JsonNode> bills(String run) throws IOException, InterruptedException {
        return call("/api/billing/records?limit=1000", null)
                .valueStream()
                .filter(record -> record.path("run_id").asText().equals(Names.toId(run)))
                .toList();
    }

    @Override
    public void close() {
        forward.destroyForcibly();
    }
}
