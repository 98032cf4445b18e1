package dev.nexa.forge.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.net.URI;
import java.util.Base64;
import java.util.List;

/** The API server through a forwarded port, with the team's first key, as the chart's notes describe. */
final class Api implements AutoCloseable {
    private final Process forward;
    private final String base;
    private final String key;

    Api() throws IOException {
        this("service/forge-api-server");
    }

    Api(String target) throws IOException {
        key = key("api-key-" + Installed.TEAM.name());
        forward = new ProcessBuilder(Installed.SYSTEM.command("port-forward " + target + " :8000"))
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

    Rest rest() {
        return new Rest(() -> base, key);
    }

    /** Sends a GET, or with a body a POST. */
    JsonNode call(String route, JsonNode body) {
        Rest.Answer answer = body == null ? rest().get(route) : rest().post(route, body.toString());
        assertThat(answer.status()).as(answer.text()).isEqualTo(200);
        return answer.json();
    }

    /** Takes single quotes for double ones. */
    static JsonNode json(String text) {
        return Json.parse(text.replace('\'', '"'));
    }

    List<JsonNode> bills(String run) {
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
