package dev.nexa.forge.steps.train;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.ModelFacts;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.MemoryCheck;
import dev.nexa.forge.testkit.TinyModel;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@ExtendWith(TrainedCheckpoint.Shared.class)
class StartingModelTest {
    @TempDir
    Path folder;

    private FakeStepContext from(Path parent) throws IOException {
        Path rows = Files.writeString(
                folder.resolve("rows.csv"),
                "prompt,response\nI lost my card.,card_desk\nThe parcel is late.,parcel_desk\n");
        return new FakeStepContext(folder.resolve("step"))
                .withInput("dataset", rows)
                .withStoredModel("parent@1", parent);
    }

    private static double firstLoss(Path checkpoint) {
        return JsonFiles.read(checkpoint.resolve("metrics.json"))
                .at("/steps/0/loss")
                .asDouble(-1);
    }

    @ParameterizedTest
    @ValueSource(strings = {"lora", "full"})
    void aCheckpointIsContinuedFromItsOwnWeights(String method, TrainedCheckpoint parent) throws Exception {
        FakeStepContext context = from(parent.folder());

        StepResult result = context.run(
                "train", Json.object().put("model", "parent@1").put("epochs", 1).put("method", method));

        Path child = context.output("checkpoint").folder();
        assertThat(firstLoss(child)).isBetween(0.0, firstLoss(parent.folder()) / 5);
        assertThat(Checkpoint.open(child).base().name()).isEqualTo(TinyModel.NAME);
        assertThat(Checkpoint.open(child).wholeModel().isPresent()).isEqualTo(method.equals("full"));
        assertThat(Json.SNAKE
                        .valueToTree(result.manifests())
                        .at("/checkpoint/parent_checkpoint")
                        .asText())
                .isEqualTo("in_parent");
    }

    @Test
    void anAdapterKeepsItsRank(TrainedCheckpoint parent) {
        assertThatThrownBy(() -> from(parent.folder()).run("train", "{\"model\": \"parent@1\", \"lora_rank\": 4}"))
                .hasMessageContaining("lora_rank 16 and lora_alpha 32");
    }

    @Test
    void aFolderOfPicklesIsRefused() throws IOException {
        Path uploaded = Files.createDirectory(folder.resolve("uploaded"));
        Files.writeString(uploaded.resolve("config.json"), "{}");
        Files.writeString(uploaded.resolve("pytorch_model.bin"), "");

        assertThatThrownBy(() -> from(uploaded).run("train", "{\"model\": \"parent@1\"}"))
                .hasMessageContaining("pickles");
    }

    @Test
    void aModelThatCannotFitIsRefusedWithWhatWouldFit() {
        MemoryCheck check = new MemoryCheck(Placement.cpu(), 16);
        CatalogueModel small = Catalogue.BUILT_IN.find("smollm2-1.7b-instruct").orElseThrow();

        check.require(small, false);
        assertThatThrownBy(() -> check.require(small, true))
                .hasMessageContainingAll("25.6 GiB in fp32 to train every weight", "method: lora");
        assertThatThrownBy(() ->
                        check.require(Catalogue.BUILT_IN.find("Mistral-7B").orElseThrow(), false))
                .hasMessageContainingAll("26.1 GiB", "has 16.0", "precision: bf16", "smollm2-1.7b-instruct");
    }

    @ParameterizedTest
    @ValueSource(strings = {"train", "evaluate", "predict"})
    void theCheckComesBeforeAnyDownload(String stage) throws IOException {
        CatalogueModel huge = new CatalogueModel(
                "huge",
                "s3://models/huge",
                "0".repeat(64),
                null,
                null,
                null,
                null,
                new ModelFacts(90_000_000_000_000L, null, false));
        Path untuned = Checkpoint.recordBase(Files.createDirectory(folder.resolve("untuned")), huge)
                .folder();
        FakeStepContext context = from(folder).withModel(huge).withInput("checkpoint", untuned);

        assertThatThrownBy(() -> context.run(stage, stage.equals("train") ? "{\"model\": \"huge\"}" : "{}"))
                .hasMessageContaining("What would fit");
    }
}
