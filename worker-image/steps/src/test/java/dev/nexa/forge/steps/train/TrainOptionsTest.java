package dev.nexa.forge.steps.train;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.SnapshotStore;
import dev.nexa.forge.steps.datasets.DatasetReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TrainOptionsTest {
    private static final String ROWS = """
            prompt,response
            My card was stolen.,card_desk
            my card was  stolen,card_desk
            Where is my parcel?,parcel_desk
            The parcel is late.,parcel_desk
            """;

    @TempDir
    Path folder;

    private FakeStepContext context(String name) throws IOException {
        return new FakeStepContext(folder.resolve(name))
                .withInput("dataset", Files.writeString(folder.resolve("rows.csv"), ROWS));
    }

    private static String params(String more) {
        return "{'model': 'tiny', 'batch_size': 8, %s}".formatted(more).replace('\'', '"');
    }

    @Test
    void aFullyTunedModelIsExportedAndScoredBesideItsBase() throws Exception {
        FakeStepContext context = context("train");

        JsonNode result = context.run(
                "train", params("'method': 'full', 'epochs': 3, 'validation_fraction': 0.3, 'export': ['gguf']"));

        Path checkpoint = context.output("checkpoint").folder();
        JsonNode metrics = JsonFiles.read(checkpoint.resolve("metrics.json"));
        assertThat(metrics.at("/settings/learning_rate").asDouble())
                .as("not the adapter's")
                .isEqualTo(2e-5);
        assertThat(metrics.path("steps").findValues("validation_loss"))
                .hasSize(3)
                .last()
                .isEqualTo(Json.parse(result.path("validation_loss").toString()));
        assertThat(checkpoint.resolve("adapter_config.json")).doesNotExist();
        assertThat(checkpoint.resolve("README.md"))
                .content()
                .contains("A full fine-tuning", "validation_loss", "model.gguf");

        JsonNode scored = new FakeStepContext(folder.resolve("evaluate"))
                .withInput("checkpoint", checkpoint)
                .run("evaluate", "{\"metrics\": [\"perplexity\"]}");
        double perplexity = scored.at("/scores/perplexity").asDouble();
        assertThat(Math.log(perplexity))
                .isCloseTo(result.path("validation_loss").asDouble(), within(1e-3));
        assertThat(perplexity).isLessThan(scored.at("/base_scores/perplexity").asDouble());
        try (ChatModel exported = ChatModel.load(checkpoint.resolve("model.gguf"), Placement.cpu())) {
            List<Example> heldBack =
                    DatasetReader.of(checkpoint.resolve("validation.parquet"), null).readAll(note -> {}).stream()
                            .map(row -> exported.example(row.messages()))
                            .toList();
            assertThat(exported.loss(heldBack)).isCloseTo(Math.log(perplexity), within(0.2));
        }
    }

    @Test
    void anAttemptAfterAKillForMemoryTakesLessAndNeedsNoSnapshots() throws Exception {
        FakeStepContext context = context("killed");
        context.timesOutOfMemory = 2;
        context.snapshots = new SnapshotStore() {
            @Override
            public boolean fetch(Path target) throws IOException {
                Files.writeString(target, "damaged");
                return true;
            }

            @Override
            public void save(Path file) throws IOException {
                throw new IOException("the store is full");
            }
        };

        assertThat(context.run("train", params("'epochs': 2, 'save_steps': 1"))
                        .path("steps")
                        .asInt())
                .isEqualTo(2);
        assertThat(String.join("\n", context.log))
                .contains("2 rows and activation checkpointing", "starting from the first step", "the store is full");

        context.timesOutOfMemory = 4;
        assertThatThrownBy(() -> context.run("train", params("'epochs': 1")))
                .hasMessageContaining("even with micro-batches of 1 row");
    }

    @Test
    void earlyStoppingNeedsValidationRows() {
        assertThatThrownBy(() -> context("none").run("train", params("'early_stopping_patience': 1")))
                .hasMessageContaining("set 'validation_fraction'");
    }
}
