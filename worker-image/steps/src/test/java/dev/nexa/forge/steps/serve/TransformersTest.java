package dev.nexa.forge.steps.serve;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.PoolProtocol;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.predict.PredictStep;
import dev.nexa.forge.steps.train.TrainedCheckpoint;
import dev.nexa.forge.testkit.NeedsAxolotl;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** The real transformers beside the engine, on an adapter that the engine refuses for a setting that changes nothing. */
@NeedsAxolotl
@ExtendWith(TrainedCheckpoint.Shared.class)
class TransformersTest {
    private static final InetSocketAddress ANY_PORT = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
    private static final String CHAT = "'messages': [{'role': 'user', 'content': 'I lost my card.'}]";

    @TempDir
    Path folder;

    private Path foreign(TrainedCheckpoint trained) throws IOException {
        Path copy = Files.createTempDirectory(folder, "foreign");
        for (FileEntry file : FileEntry.scan(trained.folder())) {
            Files.copy(trained.folder().resolve(file.path()), copy.resolve(file.path()));
        }
        ObjectNode settings = (ObjectNode) JsonFiles.read(copy.resolve("adapter_config.json"));
        settings.putObject("rank_pattern").put("no_such_layer", 4);
        JsonFiles.write(copy.resolve("adapter_config.json"), settings);
        return copy;
    }

    private FakeStepContext context(Path checkpoint) throws IOException {
        Path root = Files.createTempDirectory(folder, "step");
        return new FakeStepContext(root)
                .withBackends()
                .withInput("checkpoint", checkpoint)
                .withInput(
                        "dataset",
                        Files.writeString(
                                root.resolve("rows.csv"),
                                "prompt,response\nI lost my card.,card_desk\nIs my parcel lost? Ça va mal.,parcel_desk\n"));
    }

    @Test
    void scoresAndPredictionsAreTheEngines(TrainedCheckpoint trained) throws Exception {
        String metrics = "{\"metrics\": [\"exact_match\", \"perplexity\"]}";
        FakeStepContext scoring = context(foreign(trained));

        JsonNode scored = scoring.run("evaluate", metrics);

        assertThat(scoring.log).contains("Forge's engine lacks the adapter's rank_pattern, so transformers runs tiny");
        JsonNode expected = context(trained.folder()).run("evaluate", metrics);
        for (String pointer : List.of("/scores/exact_match", "/scores/perplexity", "/base_scores/perplexity")) {
            assertThat(scored.at(pointer).asDouble(-1))
                    .as(pointer)
                    .isCloseTo(expected.at(pointer).asDouble(), withinPercentage(0.01));
        }
        List<JsonNode> rows = new ArrayList<>();
        for (Path checkpoint : List.of(trained.folder(), foreign(trained))) {
            FakeStepContext predicting = context(checkpoint);
            predicting.run("predict", "{\"labels\": [\"card_desk\", \"parcel_desk\", \"card\"]}");
            rows.add(Json.parse(
                    Files.readAllLines(predicting.output("dataset").folder().resolve(PredictStep.FILE))
                            .get(1)));
        }
        assertThat(rows.get(1).get("prediction")).isEqualTo(rows.get(0).get("prediction"));
        assertThat(rows.get(1).get("confidence").asDouble())
                .isCloseTo(rows.get(0).get("confidence").asDouble(), within(1e-4));
    }

    @Test
    void anEndpointAnswersAsTheEnginesAndRefusesWhatItCannotHonour(TrainedCheckpoint trained) throws Exception {
        FakeStepContext context = context(trained.folder());
        try (InferenceServer engine = InferenceServer.start(trained.folder(), context, ANY_PORT, "key");
                InferenceServer other = InferenceServer.start(foreign(trained), context, ANY_PORT, "key")) {
            for (String fields : List.of(
                    "'max_tokens': 3",
                    "'stop': 'de'",
                    "'max_tokens': 30, 'frequency_penalty': 2, 'logit_bias': {'99': -100}",
                    "'n': 2, 'top_p': 0, 'temperature': 2")) {
                JsonNode answer = Json.parse(ask(other, "", fields).body());
                JsonNode expected = Json.parse(ask(engine, "", fields).body());
                assertThat(answer.path("choices")).as(fields).isNotEmpty().isEqualTo(expected.path("choices"));
                assertThat(answer.at("/usage/total_tokens")).isEqualTo(expected.at("/usage/total_tokens"));
            }
            List<JsonNode> scores = new ArrayList<>();
            for (InferenceServer server : List.of(engine, other)) {
                scores.add(Json.parse(ask(server, "", "'logprobs': true, 'top_logprobs': 2")
                                .body())
                        .at("/choices/0/logprobs/content/1/top_logprobs/1"));
            }
            assertThat(scores.get(1).get("token")).isEqualTo(scores.get(0).get("token"));
            assertThat(scores.get(1).get("logprob").asDouble())
                    .isCloseTo(scores.get(0).get("logprob").asDouble(), within(1e-3));
            assertThat(ask(other, "", "'stream': true").body())
                    .contains("\"content\":\"k\"")
                    .endsWith("data: [DONE]\n\n");
            HttpResponse<String> refused = ask(other, "", "'response_format': {'type': 'json_object'}");
            assertThat(refused.statusCode()).isEqualTo(400);
            assertThat(refused.body()).contains("cannot be held to a schema");
        }
    }

    @Test
    void aPoolsAdaptersShareABaseThatTheEngineRefuses(TrainedCheckpoint trained) throws Exception {
        Path weights = Files.createDirectory(folder.resolve("base"));
        Path tiny = Path.of(URI.create(FakeStepContext.TINY.weights()));
        try (ChatModel model = ChatModel.load(tiny, Placement.cpu())) {
            model.saveModel(weights);
        }
        ObjectNode config = (ObjectNode) JsonFiles.read(weights.resolve("config.json"));
        config.putObject("rope_scaling").put("rope_type", "yarn").put("factor", 1.0);
        JsonFiles.write(weights.resolve("config.json"), config);
        CatalogueModel base = new CatalogueModel(
                "yarn", weights.toUri().toString(), FileEntry.contentHash(FileEntry.scan(weights)), null, null);
        Path adapter = Checkpoint.recordBase(foreign(trained), base).folder();
        FakeStepContext context = context(adapter).withModel(base);
        ModelPool pool = ModelPool.open(adapter, ServingOptions.DEFAULT, context);

        try (InferenceServer server = InferenceServer.start(pool, context, ANY_PORT, "key")) {
            pool.add("a", adapter, ServingOptions.DEFAULT);
            pool.add("b", adapter, ServingOptions.DEFAULT);
            pool.add("base", Checkpoint.untuned(base, folder).folder(), ServingOptions.DEFAULT);
            assertThatThrownBy(() -> pool.add(
                            "broken",
                            Checkpoint.recordBase(trained.withNaNs(folder.resolve("nans")), base)
                                    .folder(),
                            ServingOptions.DEFAULT))
                    .hasMessageContaining("not finite");
            Path settings = folder.resolve("nans/adapter_config.json");
            JsonFiles.write(settings, ((ObjectNode) JsonFiles.read(settings)).put("init_lora_weights", "pissa"));
            assertThatThrownBy(() -> pool.add("pissa", folder.resolve("nans"), ServingOptions.DEFAULT))
                    .hasMessageContaining("changes its base");
            String untuned = answer(server, "base");
            assertThat(List.of(answer(server, "a"), answer(server, "b")))
                    .containsOnly("card_desk")
                    .doesNotContain(untuned);
            await().until(() -> pool.removeIfIdle("a"));
            assertThat(answer(server, "b")).isEqualTo("card_desk");
            await().until(() -> pool.removeIfIdle("b"));
            assertThat(answer(server, "base")).isEqualTo(untuned);
        }
    }

    private static String answer(InferenceServer server, String slot) throws Exception {
        return Json.parse(ask(server, PoolProtocol.SLOTS + slot, "'max_tokens': 12")
                        .body())
                .at("/choices/0/message/content")
                .textValue();
    }

    private static HttpResponse<String> ask(InferenceServer server, String slot, String fields) throws Exception {
        return HttpClient.newHttpClient()
                .send(
                        HttpRequest.newBuilder(
                                        URI.create("http://127.0.0.1:" + server.port() + slot + "/v1/chat/completions"))
                                .header("Authorization", "Bearer key")
                                .POST(HttpRequest.BodyPublishers.ofString(
                                        ("{" + CHAT + ", " + fields + "}").replace('\'', '"')))
                                .build(),
                        HttpResponse.BodyHandlers.ofString());
    }
}
