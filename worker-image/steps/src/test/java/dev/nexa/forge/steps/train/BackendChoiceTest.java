package dev.nexa.forge.steps.train;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.FakeStepContext;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The context is a Pod of the worker's image, in which choosing another backend ends the attempt. */
class BackendChoiceTest {
    @TempDir
    Path folder;

    private FakeStepContext context(String modelType) throws IOException {
        Path tiny = Path.of(URI.create(FakeStepContext.TINY.weights()));
        Path model = Files.createDirectory(folder.resolve("model"));
        for (FileEntry file : FileEntry.scan(tiny)) {
            Files.copy(tiny.resolve(file.path()), model.resolve(file.path()));
        }
        ObjectNode config = (ObjectNode) JsonFiles.read(model.resolve("config.json"));
        JsonFiles.write(model.resolve("config.json"), config.put("model_type", modelType));
        return new FakeStepContext(folder.resolve("step"))
                .withModel(new CatalogueModel(
                        "mine", model.toUri().toString(), FileEntry.contentHash(FileEntry.scan(model)), null, null))
                .withInput("checkpoint", model)
                .withInput("dataset", Files.writeString(folder.resolve("rows.csv"), "prompt,response\nWho?,cards\n"));
    }

    private static String params(String more) {
        return ("{'model': 'mine', 'max_steps': 1" + more + "}").replace('\'', '"');
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "llama | 2 | | the step has 2 GPUs",
                "gpt2  | 0 | | lacks the family gpt2",
                "llama | 0 | , 'axolotl': {'optimizer': 'adafactor'} | The step asks for it"
            })
    void axolotlIsChosenWithItsReason(String family, int gpus, String more, String why) throws Exception {
        FakeStepContext context = context(family);
        context.gpus = gpus;

        assertThatThrownBy(() -> context.run("train", params(Objects.toString(more, ""))))
                .hasMessageContaining(why)
                .hasFieldOrPropertyWithValue("reason", FailureReason.BACKEND_NEEDED);
    }

    @Test
    void anEngineThatIsNamedTrainsAndTellsOfIdleGpus() throws Exception {
        FakeStepContext context = context("llama");
        context.gpus = 2;

        context.run("train", params(", 'backend': 'hf'"));

        assertThat(context.log).contains("Forge's engine uses one of the 2 GPUs that are asked for and billed");
    }

    @Test
    void whatOnlyTheEngineHasIsRefusedForAnotherFamily() throws Exception {
        FakeStepContext context = context("gpt2");

        assertThatThrownBy(() -> context.run("evaluate", "{\"quantize\": \"int8\"}"))
                .hasMessageContaining("set `quantize: none`");
        assertThatThrownBy(() -> context.run("train", params(", 'backend': 'hf'")))
                .hasFieldOrPropertyWithValue("reason", FailureReason.MODEL_UNAVAILABLE);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{'learning_rate': 1}",
                "{'lora_r': 4}",
                "{'peft_init_lora_weights': 'pissa'}",
                "{'trust_remote_code': true}",
                "{'plugins': ['os.system']}",
                "[]"
            })
    void settingsThatForgeDecidesOrThatRunCodeAreNotPassedThrough(String settings) {
        assertThatThrownBy(() -> Stages.TRAIN.read(Json.parse(params(", 'axolotl': " + settings))))
                .hasMessageContaining("'axolotl'");
    }

    @ParameterizedTest
    @CsvSource({"1, 70, lora, SINGLE", "8, 7, lora, DDP", "8, 7, full, FSDP", "8, 70, lora, FSDP", "8, 70, qlora, DDP"})
    void aModelIsShardedWhereOneGpuOf80GibCannotHoldIt(
            int processes, long billions, String method, AxolotlConfig.Strategy expected) {
        TrainParams params = Stages.TRAIN.read(Json.parse(params(", 'method': '" + method + "'")));

        assertThat(AxolotlConfig.Strategy.of(processes, billions * 1_000_000_000, params, 80))
                .isEqualTo(expected);
    }
}
