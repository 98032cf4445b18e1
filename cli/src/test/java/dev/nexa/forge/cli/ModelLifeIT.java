package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.steps.models.BuiltInModel;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.TinyModel;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A model from the Hub to a busy endpoint, with the interruptions that it must outlast. */
@Tag("long")
class ModelLifeIT {
    private static final String TRAIN = """
            {id: train, uses: train, in: {dataset: rows.csv},
             params: {model: %s, epochs: 6, batch_size: 2, save_steps: 2, seed: %d}}""";

    /** The model never ends this by itself. */
    private static final String COUNTING = "{'prompt': '1, 2, 3, 4, 5, 6, 7, 8, 9, 10,', 'max_tokens': %d}";

    @TempDir
    Path folder;

    private User user;

    @BeforeEach
    void start() throws IOException {
        user = new User(folder);
        Files.createDirectory(user.home);
        Files.writeString(folder.resolve("rows.csv"), """
                prompt,response
                My card was stolen.,card_desk
                I lost my card.,card_desk
                Where is my parcel?,parcel_desk
                The parcel is late.,parcel_desk
                """);
    }

    @AfterEach
    void stop() {
        user.close();
    }

    private User.Running run(String... steps) throws IOException {
        Files.writeString(folder.resolve("pipeline.yaml"), """
                {apiVersion: forge.nexa.dev/v1alpha1, kind: Pipeline, metadata: {name: life}, spec: {steps: [%s]}}""".formatted(String.join(", ", steps)));
        return user.forge("run", "pipeline.yaml", "--json", "--no-cache");
    }

    private static Path checkpointOf(JsonNode run) {
        return Path.of(URI.create(run.at("/steps/train/result/checkpoint_uri").asText()));
    }

    private static String adapterOf(JsonNode run) throws IOException {
        return Sha256.of(checkpointOf(run).resolve("adapter_model.safetensors"));
    }

    /** This runs the real model, which knows the sum and trains slowly enough to be killed half way. */
    @Test
    void aKilledTrainingResumesAndAModelComesFromTheHubAndABenchmarkFromTheCatalogue() throws Exception {
        JsonNode unbroken =
                run(TRAIN.formatted(Catalogue.BUILT_IN_TEACHER, 0)).exited(0).json();
        try (LoopbackHub hub = new LoopbackHub(BuiltInModel.locate(), "model.safetensors")) {
            Path sums = Files.writeString(
                    folder.resolve("sums.jsonl"),
                    "{\"question\": \"What is the sum of 2 and 2?\", \"answer\": \"#### 4\"}");
            Files.writeString(user.home.resolve("config.yaml"), """
                    sources: {hubUrl: "%s"}
                    benchmarks: {gsm8k: "file://%s"}
                    models:
                      - {name: smol, weights: "hf://team/smol@%3$s", trainDefaults: {learning_rate: 0.001}}
                      - {name: gated, weights: "hf://team/gated@%3$s"}
                    """.formatted(hub.url(), sums, LoopbackHub.COMMIT));
            Rest api = user.up(Map.of(
                    "HF_TOKEN",
                    LoopbackHub.TOKEN,
                    "FORGE_MODEL_CACHE",
                    folder.resolve("cache").toString()));

            User.Running resuming = run(
                    TRAIN.formatted("smol", 0),
                    "{id: score, uses: evaluate, in: {checkpoint: $(steps.train.outputs.checkpoint)}, params: {benchmark: gsm8k, max_new_tokens: 16}}");
            String job = await().atMost(User.TIMEOUT)
                    .until(
                            () -> api.get("/api/jobs?status=running")
                                    .json()
                                    .at("/0/job_id")
                                    .asText(),
                            id -> !id.isEmpty());
            await().atMost(User.TIMEOUT)
                    .until(() -> api.get("/api/jobs/" + job + "/logs").text().contains("Saved a snapshot"));
            user.processes().stream()
                    .filter(process -> process.matches("\\d+ \\S*java .*Agent attempt"))
                    .forEach(process -> ProcessHandle.of(Long.parseLong(process.split(" ", 2)[0]))
                            .orElseThrow()
                            .destroyForcibly());
            JsonNode resumed = resuming.exited(0).json();

            assertThat(resumed.at("/steps/train/attempts").asInt()).isEqualTo(2);
            assertThat(api.get("/api/jobs/" + job + "/logs").text()).contains("Resuming after step");
            assertThat(adapterOf(resumed)).isEqualTo(adapterOf(unbroken));
            assertThat(FileEntry.scan(user.home.resolve("artifacts/default")))
                    .noneMatch(file -> file.path().startsWith("snapshots/"));
            assertThat(hub.downloads)
                    .as("once, resumed, with no token")
                    .containsExactly("null null", "bytes=65536- null");
            assertThat(resumed.at("/steps/score/result/base_scores/accuracy").asDouble())
                    .isEqualTo(1);
            assertThat(run(TRAIN.formatted("gated", 0)).exited(1).err())
                    .contains("ModelUnavailable", "401", "HF_TOKEN");
        }
    }

    @Test
    void anExportedGgufFileComesBackFromTheHubAloneAndIsTrainedFurther() throws Exception {
        String train = "{id: train, uses: train, in: {dataset: rows.csv}, params: {model: %s, epochs: 1%s}}";
        TinyModel.install(user.home);
        JsonNode exported = run(train.formatted(TinyModel.NAME, ", export: [gguf]"))
                .exited(0)
                .json();
        Path published = checkpointOf(exported);
        try (LoopbackHub hub = new LoopbackHub(published, "model.gguf")) {
            Files.writeString(user.home.resolve("config.yaml"), """
                    sources: {hubUrl: "%s"}
                    models: [{name: tuned, weights: "hf://team/smol@%s/model.gguf"}]
                    """.formatted(hub.url(), LoopbackHub.COMMIT));
            Path cache = folder.resolve("cache");
            user.up(Map.of("HF_TOKEN", LoopbackHub.TOKEN, "FORGE_MODEL_CACHE", cache.toString()));

            run(train.formatted("tuned", "")).exited(0);

            assertThat(FileEntry.scan(cache))
                    .filteredOn(file -> file.bytes() > 1024)
                    .extracting(FileEntry::sha256)
                    .containsExactly(Sha256.of(published.resolve("model.gguf")));
            assertThat(hub.downloads).containsExactly("null null", "bytes=65536- null");
        }
    }

    @Test
    void aRedeploymentDropsNoRequestAndADroppedClientFreesItsPlace() throws Exception {
        TinyModel.install(user.home);
        Rest api = user.up(Map.of());
        String deploy = "{id: deploy, uses: deploy, in: {checkpoint: %s}, params: {name: desk%s}}";
        JsonNode first = run(
                        "{id: train, uses: train, in: {dataset: rows.csv}, params: {model: tiny, epochs: 1}}",
                        deploy.formatted("$(steps.train.outputs.checkpoint)", ""))
                .exited(0)
                .json();
        String checkpoint = first.at("/steps/train/outputs/checkpoint").asText();
        URI url = URI.create(first.at("/steps/deploy/result/inference_url").asText());
        String route = url.getPath() + "/completions";

        // These answers leave room for no other, and would take far longer than the next request waits.
        try (Socket one = begin(url, route, api);
                Socket other = begin(url, route, api)) {
            assertThat(List.of(
                            one.getInputStream().read(), other.getInputStream().read()))
                    .containsOnly((int) 'H');
        }
        assertThat(api.post(route, COUNTING.formatted(2))
                        .json()
                        .at("/usage/completion_tokens")
                        .asInt())
                .isEqualTo(2);

        User.Running second = run(deploy.formatted(checkpoint, ", sample_prompt: Hello"));
        AtomicInteger answered = new AtomicInteger();
        CompletableFuture<Boolean> replaced = new CompletableFuture<>();
        List<CompletableFuture<Void>> clients = Stream.of(1, 100, 1500)
                .map(tokens -> CompletableFuture.runAsync(
                        () -> {
                            while (!replaced.isDone()) {
                                assertThat(api.post(route, COUNTING.formatted(tokens))
                                                .json()
                                                .at("/usage/completion_tokens")
                                                .asInt())
                                        .isEqualTo(tokens);
                                answered.incrementAndGet();
                            }
                        },
                        task -> new Thread(task).start()))
                .toList();
        try {
            assertThat(second.exited(0)
                            .json()
                            .at("/steps/deploy/result/inference_url")
                            .asText())
                    .isEqualTo(url.toString());
            await().atMost(User.TIMEOUT)
                    .until(() -> user.processes().stream()
                                    .filter(process -> process.matches("\\d+ \\S*java .*Agent serve"))
                                    .count()
                            == 1);
        } finally {
            replaced.complete(true);
        }
        clients.forEach(CompletableFuture::join);
        assertThat(answered).hasValueGreaterThan(3);

        assertThat(run(deploy.formatted(checkpoint, ", backend: vllm"))
                        .exited(2)
                        .err())
                .contains("vllm", "needs a GPU");
    }

    private static Socket begin(URI url, String route, Rest api) throws IOException {
        String body = COUNTING.formatted(TinyModel.CONTEXT_LENGTH - 100).replace('\'', '"');
        Socket socket = new Socket(url.getHost(), url.getPort());
        socket.getOutputStream()
                .write(("POST " + route + " HTTP/1.1\r\nHost: forge\r\nAuthorization: Bearer " + api.secret()
                                + "\r\nContent-Type: application/json\r\nContent-Length: " + body.length() + "\r\n\r\n"
                                + body)
                        .getBytes(UTF_8));
        return socket;
    }
}
