package dev.nexa.forge.api.agents;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.catalogue.HubModel;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.AgentProtocol.Weights;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.settings.Settings;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Map;
import org.junit.jupiter.api.Test;

class HubWeightsTest {
    private static final String COMMIT = "c0".repeat(20);

    @Test
    void listsAndFetchesAFoldersFilesAtItsCommit() throws Exception {
        Map<String, String> pages = Map.of(
                "/api/models/team/smol/tree/" + COMMIT + "/v%201", """
                [{"type": "file", "path": "v 1/config.json", "size": 2}, {"type": "file", "path": "v 1/README.md", "size": 3},
                 {"type": "file", "path": "v 1/model.safetensors", "size": 7, "lfs": {"oid": "abc"}}]""",
                "/team/smol/resolve/" + COMMIT + "/v%201/config.json", "{}");
        HttpServer server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        server.createContext("/", exchange -> {
            try (exchange) {
                String page = pages.get(exchange.getRequestURI().getRawPath());
                exchange.sendResponseHeaders(page == null ? 404 : 200, 0);
                exchange.getResponseBody().write(String.valueOf(page).getBytes(UTF_8));
            }
        });
        server.start();
        try {
            String settings = "{\"sources\": {\"hubUrl\": \"http://127.0.0.1:"
                    + server.getAddress().getPort() + "/\"}}";
            HubWeights hub = new HubWeights(Schema.CAMEL.read(Json.parse(settings), Settings.class));
            HubModel model = HubModel.parse("hf://team/smol@" + COMMIT + "/v 1");

            assertThat(hub.list(model))
                    .isEqualTo(new Weights(
                            false,
                            Map.of("config.json", 2L, "model.safetensors", 7L),
                            Map.of("model.safetensors", "abc")));
            assertThat(hub.file(model, "config.json", null).body()).hasContent("{}");
        } finally {
            server.stop(0);
        }
    }
}
