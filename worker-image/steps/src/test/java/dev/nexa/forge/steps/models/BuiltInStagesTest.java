package dev.nexa.forge.steps.models;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.serve.InferenceServer;
import dev.nexa.forge.testkit.Rest;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The checks of train, evaluate and serve that rely on what the real model is or knows. */
class BuiltInStagesTest {
    @TempDir
    static Path folder;

    private static StepResult trained;
    private static Path checkpoint;

    /** A single step leaves the model's knowledge as it was. */
    @BeforeAll
    static void train() throws Exception {
        FakeStepContext context = new FakeStepContext(folder.resolve("train"))
                .withInput("dataset", Files.writeString(folder.resolve("rows.csv"), "prompt,response\nHi,Hello\n"));
        trained = context.run(
                "train", Json.object().put("model", Catalogue.SMOLLM2.name()).put("epochs", 1));
        checkpoint = context.output("checkpoint").folder();
    }

    @Test
    void theManifestHasItsSizeAndItsOwnLearningRate() {
        JsonNode manifest = Json.SNAKE.valueToTree(trained.manifests().get("checkpoint"));

        assertThat(manifest.path("parameter_count").asLong()).isEqualTo(134_515_008);
        assertThat(manifest.path("lr").asDouble())
                .isEqualTo(
                        Catalogue.SMOLLM2.trainDefaults().path("learning_rate").asDouble());
    }

    @Test
    void gsm8kComparesFinalNumbers() throws Exception {
        Path rows = Files.writeString(folder.resolve("rows.jsonl"), """
                {"question": "What is the sum of 2 and 2?", "answer": "Add them. #### 4.0"}
                {"question": "This one is left out.", "answer": "#### 0"}
                {"question": "What is the sum of 2 and 2?", "answer": "4 is wrong on purpose. #### 5"}
                {"question": "So is this one.", "answer": "#### 0"}
                """);
        FakeStepContext context = new FakeStepContext(folder.resolve("evaluate"))
                .withInput("checkpoint", checkpoint)
                .withInput("dataset", rows);
        JsonNode result =
                context.run("evaluate", "{\"benchmark\": \"gsm8k\", \"max_samples\": 2, \"max_new_tokens\": 24}");
        assertThat(Files.readAllLines(context.output("report").folder().resolve("samples.jsonl")).stream()
                        .map(Json::parse))
                .extracting(sample -> sample.at("/base/scores/accuracy").asInt(-1))
                .containsExactly(1, 0);
        assertThat(result.path("base_scores")).isEqualTo(Json.parse("{\"accuracy\": 0.5}"));
    }

    @Test
    void completesATextWithNoTemplate() throws Exception {
        String body = "{'prompt': 'The capital of France is', 'max_tokens': 1, 'stream': %s}";
        InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
        try (InferenceServer server =
                InferenceServer.start(checkpoint, new FakeStepContext(folder), address, "token")) {
            Rest client = new Rest(() -> "http://127.0.0.1:" + server.port(), "token");

            JsonNode reply =
                    client.post("/v1/completions", body.formatted(false)).json();

            assertThat(reply.path("object").asText()).isEqualTo("text_completion");
            assertThat(reply.at("/choices/0/text").asText()).isEqualTo(" Paris");
            assertThat(reply.at("/usage/prompt_tokens").asInt()).isEqualTo(5);
            assertThat(client.post("/v1/completions", body.formatted(true)).text())
                    .contains("\"text\":\" Paris\"")
                    .endsWith("[DONE]\n\n");
        }
    }
}
