package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.TinyModel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PoolIT {
    private User user;
    private Rest api;

    @Test
    void endpointsJoinAndLeaveOneProcessWhichStopsWhenIdleAndWakes(@TempDir Path folder) throws Exception {
        try (User started = new User(folder)) {
            user = started;
            TinyModel.install(user.home);
            api = user.up(Map.of());
            Files.writeString(folder.resolve("rows.csv"), "prompt,response\nWho?,cards\nWho now?,cards\n");
            String tuned = submit(0, "train", "dataset=" + user.path("rows.csv"), "model=tiny", "epochs=40")
                    .at("/result/checkpoint_id")
                    .asText();

            deploy(0, "cards", tuned);
            List<String> process = pools();
            deploy(0, "plain", "tiny", "json_schema={\"const\": 7}");
            assertThat(Stream.of("cards", "plain").map(this::answer)).containsExactly("cards", "7");
            assertThat(ask("cards").path("system_fingerprint").asText()).isEqualTo(tuned);
            assertThat(api.get("/api/lineage/" + tuned).json().findValues("endpoints"))
                    .flatMap(names -> names.valueStream().map(JsonNode::asText).toList())
                    .containsOnly("cards");

            user.call("download", tuned, user.path("damaged")).exited(0);
            RedeployIT.fillWithNaNs(folder.resolve("damaged/adapter_model.safetensors"));
            assertThat(deploy(1, "cards", user.path("damaged")).toString()).contains("did not answer a probe");
            assertThat(deploy(1, "rounded", tuned, "quantize=int8").toString()).contains("give it another pool");
            Stream.of("rounded", "plain").forEach(name -> api.delete("/api/endpoints/" + name));
            assertThat(answer("cards")).isEqualTo("cards");
            assertThat(pools()).hasSize(1).isEqualTo(process);
            assertThat(api.get("/api/billing/records?job_type=inference").json().findValuesAsText("endpoint"))
                    .containsExactlyInAnyOrder("cards", "plain");
            assertThat(api.get("/metrics").text())
                    .contains(
                            "forge_endpoint_time_to_first_token_seconds_count{endpoint=\"cards\",tenant=\"default\"} 3");

            deploy(0, "cards", tuned, "min_replicas=0", "scale_down_after=1s");
            await().atMost(Duration.ofMinutes(1)).until(() -> pools().isEmpty());
            assertThat(user.call("serve", "list").out()).contains("scaled to zero", "pool desks");
            assertThat(answer("cards")).isEqualTo("cards");
        }
    }

    private JsonNode deploy(int code, String name, String checkpoint, String... fields) throws Exception {
        return submit(
                code,
                Stream.concat(
                                Stream.of("deploy", "pool=desks", "name=" + name, "checkpoint=" + checkpoint),
                                Stream.of(fields))
                        .toArray(String[]::new));
    }

    private JsonNode submit(int code, String... arguments) throws Exception {
        return user.forge(Stream.concat(Stream.of("submit", "--wait", "--json"), Stream.of(arguments))
                        .toArray(String[]::new))
                .exited(code)
                .json();
    }

    private List<String> pools() {
        return user.processes().stream()
                .filter(process -> process.endsWith("Agent pool"))
                .toList();
    }

    private JsonNode ask(String endpoint) {
        return api.post(
                        "/endpoints/default/" + endpoint + "/v1/chat/completions",
                        "{'messages': [{'role': 'user', 'content': 'Who?'}]}")
                .json();
    }

    private String answer(String endpoint) {
        return ask(endpoint).at("/choices/0/message/content").asText();
    }
}
