package dev.nexa.forge.steps.train;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.TrainStage;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.models.MemoryCheck;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdapterSettingsTest {
    private static final String QLORA =
            "'model': 'tiny', 'method': 'qlora', 'max_steps': 3, 'target_modules': ['v_proj', 'q_proj'], 'lora_dropout': 0.1";

    @TempDir
    Path folder;

    private FakeStepContext context(String name) throws IOException {
        return new FakeStepContext(folder.resolve(name))
                .withInput("dataset", Files.writeString(folder.resolve("rows.csv"), """
                        system,prompt,response
                        Route it.,My card was stolen.,card_desk
                        Route it.,Where is my parcel?,parcel_desk
                        Route it.,The parcel is late.,parcel_desk
                        """));
    }

    private static JsonNode params(String fields) {
        return Json.parse(("{" + fields + "}").replace('\'', '"'));
    }

    private static JsonNode settings(FakeStepContext context) {
        return JsonFiles.read(context.output("checkpoint").folder().resolve("metrics.json"))
                .path("settings");
    }

    @Test
    void aQloraCheckpointIsExportedScoredAndContinuedAsItWasTrained() throws Exception {
        FakeStepContext context = context("train");

        StepResult trained = context.run(
                "train", params(QLORA + ", 'validation_fraction': 0.3, 'export': ['gguf'], 'gguf_type': 'q4_0'"));

        Path checkpoint = context.output("checkpoint").folder();
        TrainStage.Result result = (TrainStage.Result) trained.result();
        assertThat(result.steps()).isEqualTo(3);
        assertThat(Json.SNAKE
                        .valueToTree(trained.manifests())
                        .at("/checkpoint/training_epochs")
                        .asInt())
                .isEqualTo(3);
        assertThat(settings(context).has("epochs")).isFalse();
        assertThat(checkpoint.resolve("README.md")).content().contains("load_in_4bit=True", "ollama create");
        assertThat(checkpoint.resolve("Modelfile")).content().contains("SYSTEM \"\"\"Route it.\"\"\"");
        JsonNode scored = new FakeStepContext(folder.resolve("evaluate"))
                .withInput("checkpoint", checkpoint)
                .run("evaluate", "{\"metrics\": [\"perplexity\"], \"max_new_tokens\": 1}");
        assertThat(Math.log(scored.at("/scores/perplexity").asDouble()))
                .isCloseTo(result.validationLoss(), within(1e-4));

        FakeStepContext further = context("further").withStoredModel("parent@1", checkpoint);
        further.run("train", params("'model': 'parent@1', 'max_steps': 1"));

        assertThat(((ObjectNode) settings(further)).retain("method", "target_modules", "lora_dropout"))
                .isEqualTo(params("'method': 'qlora', 'target_modules': ['q_proj', 'v_proj'], 'lora_dropout': 0.1"));
        for (String change : List.of("'method': 'lora'", "'target_modules': ['all-linear']")) {
            assertThatThrownBy(() -> further.run("train", params("'model': 'parent@1', " + change)))
                    .hasMessageContainingAll("the method qlora", "cannot change");
        }
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "'epochs': 1, 'max_steps': 2 | give one of them",
                "'method': 'full', 'lora_dropout': 0.1 | trains no adapter",
                "'target_modules': [] | names of some layers",
                "'target_modules': ['all-linear', 'q_proj'] | 'all-linear' alone",
                "'target_modules': ['q_prj'] | did you mean 'q_proj'",
                "'target_modules': ['qkv_proj'] | target_modules: This model has no qkv_proj"
            })
    void settingsThatCannotApplyAreRefused(String fields, String message) {
        assertThatThrownBy(() -> context("refused").run("train", params("'model': 'tiny', " + fields)))
                .hasMessageContaining(message);
    }

    @Test
    void aModelsDefaultsCarryOverToQloraAndYieldToMaxSteps() {
        CatalogueModel model =
                new CatalogueModel("m", "file:///m", "0".repeat(64), null, params("'epochs': 9, 'learning_rate': 0.5"));

        assertThat(model.withTrainDefaults(params("'method': 'qlora', 'max_steps': 2")))
                .isEqualTo(params("'method': 'qlora', 'max_steps': 2, 'learning_rate': 0.5"));
    }

    @Test
    void theMemoryCheckKnowsQlora() {
        CatalogueModel large = Catalogue.BUILT_IN.find("Mistral-7B").orElseThrow();
        Placement quantised = Placement.cpu().withQuantised(true);

        new MemoryCheck(quantised, 8).requireForTraining(large, false);
        assertThatThrownBy(() -> new MemoryCheck(Placement.cpu(), 8).requireForTraining(large, false))
                .hasMessageContaining("method: qlora");
        assertThatThrownBy(() -> new MemoryCheck(quantised, 3).requireForTraining(large, false))
                .hasMessageContaining("3.7 GiB in 4 bits");
    }
}
