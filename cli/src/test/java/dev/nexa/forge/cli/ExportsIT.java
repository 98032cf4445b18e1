package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.testkit.MockHub;
import dev.nexa.forge.testkit.MockHubUploads;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.S3Proxy;
import dev.nexa.forge.testkit.TinyModel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class ExportsIT {
    private static final String PIPELINE = """
            apiVersion: forge.nexa.dev/v1alpha1
            kind: Pipeline
            metadata: {name: router}
            spec:
              mlflow: {url: "http://127.0.0.1:%d", experiment: Café routers}
              metadata: {client/id: acme}
              params:
                epochs: {type: integer, default: 3}
                note: {type: string, default: %s}
              steps:
                - {id: audit, uses: audit, in: {dataset: rows.csv}}
                - id: train
                  uses: train
                  in: {dataset: $(steps.audit.outputs.dataset)}
                  params: {model: tiny, validation_fraction: 0.2, epochs: $(params.epochs)}
                - id: score
                  uses: evaluate
                  in: {checkpoint: $(steps.train.outputs.checkpoint), dataset: held.csv}
                  params: {metrics: [exact_match], max_new_tokens: 8}
                - id: share
                  uses: publish
                  in: {checkpoint: $(steps.train.outputs.checkpoint)}
                  params: {to: "hf://acme/router"}
                  secrets: [hub]
            """;

    private User user;
    private Rest api;
    private JsonNode run;

    @Test
    void aRunOutlastsMlflowsOutageAndReachesItTheHubAndAReport(@TempDir Path folder) throws Exception {
        try (User started = new User(folder);
                PythonPeers peers = new PythonPeers(folder);
                MockHub hub = new MockHub()) {
            user = started;
            MockHubUploads uploads = hub.acceptUploads(folder.resolve("hub"));
            int port = S3Proxy.freePort();
            TinyModel.install(user.home);
            Files.writeString(
                    user.home.resolve("config.yaml"),
                    "sources: {hubUrl: '%s', internalHosts: ['127.0.0.1:%d', '%s']}\n"
                            .formatted(hub.url(), port, uploads.storageHost()),
                    StandardOpenOption.APPEND);
            Files.writeString(folder.resolve("p.yaml"), PIPELINE.formatted(port, "x".repeat(7000)));
            Files.writeString(
                    folder.resolve("rows.csv"),
                    IntStream.range(0, 20)
                            .mapToObj(row -> "Who is number " + row % 19 + "?,cards\n")
                            .collect(Collectors.joining("", "prompt,response\n", "")));
            Files.writeString(folder.resolve("held.csv"), "prompt,response\n<img src=x>?,cards\nWho else?,cards\n");
            api = user.up(Map.of());
            user.call("secret", "set", "hub", "HF_TOKEN=" + MockHub.TOKEN).exited(0);

            run = user.forge("run", "p.yaml", "--json").exited(0).json();

            checkMlflow(peers, port);
            checkHub(peers, hub, uploads);
            checkReport();
        }
    }

    private void checkMlflow(PythonPeers peers, int port) throws Exception {
        String id = delivery(found -> found.path("error").asText().equals("it refuses connections"))
                .path("delivery_id")
                .asText();
        peers.startMlflow(port);
        // The second delivery must add nothing to the first.
        for (int round = 0; round < 2; round++) {
            user.call("webhooks", "retry", id).exited(0);
            delivery(found -> found.path("status").asText().equals("delivered"));
        }

        JsonNode runs = Json.parse(peers.run(Map.of(), "read_mlflow.py", "http://127.0.0.1:" + port, "Café routers"));
        assertThat(runs).hasSize(1);
        JsonNode seen = runs.get(0);
        assertThat(Stream.of(
                                "/name",
                                "/status",
                                "/params/epochs",
                                "/params/train.model",
                                "/tags/train.outputs.checkpoint",
                                "/tags/train.inputs.dataset",
                                "/tags/share.result.uri")
                        .map(field -> seen.at(field).asText()))
                .containsExactly(
                        text("/run_id"),
                        "FINISHED",
                        "3",
                        "tiny",
                        checkpoint(),
                        text("/steps/audit/outputs/dataset"),
                        text("/steps/share/result/uri"));
        assertThat(seen.at("/params/note").asText()).endsWith("(cut from 7000 characters)");
        JsonNode metrics = api.get("/api/artifacts/" + checkpoint() + "/file?path=metrics.json")
                .json();
        assertThat(seen.at("/metrics/train.loss"))
                .isNotEmpty()
                .containsExactlyElementsOf(metrics.path("steps").findValues("loss"));
        assertThat(seen.at("/params/train.settings.learning_rate").asDouble()).isEqualTo(1e-3);
        for (String score : List.of("scores/exact_match", "base_scores/exact_match", "differences/exact_match/low")) {
            assertThat(seen.at("/metrics/score.result." + score.replace('/', '.')))
                    .containsExactly(run.at("/steps/score/result/" + score));
        }
        assertThat(seen.at("/metrics/cost_usd/0").asDouble())
                .isPositive()
                .isEqualTo(run.path("total_cost_usd").asDouble());
    }

    private void checkHub(PythonPeers peers, MockHub hub, MockHubUploads uploads) throws Exception {
        uploads.emptyStorage();
        peers.run(
                Map.of("HF_ENDPOINT", hub.url(), "HF_TOKEN", MockHub.TOKEN),
                "copy_on_hub.py",
                "acme/router",
                "acme/copy",
                "fetched");

        assertThat(uploads.commits.get("acme/router")).isNotEmpty().isEqualTo(uploads.commits.get("acme/copy"));
        JsonNode files = api.get("/api/artifacts/" + checkpoint()).json().path("files");
        assertThat(files.findValuesAsText("path"))
                .contains("README.md", "adapter_model.safetensors", "validation.parquet");
        for (JsonNode file : files) {
            Path fetched =
                    user.folder.resolve("fetched").resolve(file.path("path").asText());
            if (fetched.endsWith("validation.parquet")) {
                assertThat(fetched).doesNotExist();
            } else {
                assertThat(Sha256.of(fetched)).isEqualTo(file.path("sha256").asText());
            }
        }
        assertThat(api.get("/api/lineage/" + checkpoint())
                        .json()
                        .path("downstream")
                        .findValuesAsText("artifact_id"))
                .contains(text("/steps/share/outputs/receipt"));
        assertThat(api.get("/api/billing/records?job_type=publish")
                        .json()
                        .at("/0/total_cost_usd")
                        .asDouble())
                .isPositive();
    }

    private void checkReport() throws Exception {
        user.forge("report", text("/run_id")).exited(0);
        assertThat(user.folder.resolve(text("/run_id") + ".html"))
                .content(UTF_8)
                .contains(
                        "<h2>Data",
                        "<h2>Audit: audit",
                        "Some flagged rows: audit",
                        "<h2>Scores: score",
                        "the first 2 of 2",
                        "<h2>Lineage",
                        "<h2>Cost")
                .contains("&lt;img src=x&gt;?", checkpoint(), text("/steps/share/result/uri"))
                .doesNotContain("<img", "<script", "<link");

        user.call("report", text("/run_id"), user.path("bare.html"), "--samples", "0")
                .exited(0);
        assertThat(user.folder.resolve("bare.html"))
                .content(UTF_8)
                .contains("<h2>Scores")
                .doesNotContain("Who ");
    }

    private JsonNode delivery(Predicate<JsonNode> condition) {
        return await().atMost(Duration.ofMinutes(2))
                .pollInterval(Duration.ofMillis(500))
                .until(() -> api.get("/api/webhooks/deliveries").json().path(0), condition);
    }

    private String checkpoint() {
        return text("/steps/train/outputs/checkpoint");
    }

    private String text(String pointer) {
        return run.at(pointer).textValue();
    }
}
