package dev.nexa.forge.steps.train;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.lora.PeftFolder;
import dev.nexa.forge.engine.training.Footprint;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.GroupMember;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.SnapshotFile;
import dev.nexa.forge.steps.SnapshotStore;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.backends.PythonEnvironment;
import dev.nexa.forge.steps.backends.PythonProcess;
import dev.nexa.forge.testkit.NeedsAxolotl;
import java.io.IOException;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The real Axolotl, on the tiny model. The slowest tests run in {@code e2e/backends}, outside CI. */
@NeedsAxolotl
class AxolotlTest {
    private static final String PAIRS = """
            prompt,chosen,rejected
            I lost my card.,card_desk,no idea
            The parcel is late.,parcel_desk,go away
            My card was stolen at the station.,card_desk,parcel_desk
            Where is it?,parcel_desk,?
            It never came.,parcel_desk,it will
            A new PIN please,card_desk,no
            The box is broken.,parcel_desk,buy another one
            """;
    private static final String LORA =
            "'max_steps': 6, 'batch_size': 3, 'learning_rate': 0.01, 'validation_fraction': 0.2";

    @TempDir
    Path folder;

    private FakeStepContext context() throws IOException {
        Path root = Files.createTempDirectory(folder, "step");
        return new FakeStepContext(root)
                .withBackends()
                .withInput("dataset", Files.writeString(root.resolve("rows.csv"), PAIRS));
    }

    private static JsonNode train(FakeStepContext context, String params) throws Exception {
        ObjectNode all = Json.object().put("model", "tiny");
        try {
            context.run(
                    "train", all.<JsonNode>setAll((ObjectNode) Json.parse(("{" + params + "}").replace('\'', '"'))));
        } catch (StepFailure e) {
            e.addSuppressed(new Exception(String.join("\n", context.log)));
            throw e;
        }
        return context.member.rank() > 0
                ? null
                : JsonFiles.read(checkpoint(context).resolve("metrics.json"));
    }

    private static JsonNode trainTogether(List<FakeStepContext> nodes, String params) throws Exception {
        try (ServerSocket probe = new ServerSocket(0)) {
            nodes.forEach(
                    node -> node.member = new GroupMember(nodes.indexOf(node), 2, "127.0.0.1", probe.getLocalPort()));
        }
        FutureTask<JsonNode> second = new FutureTask<>(() -> train(nodes.get(1), params));
        new Thread(second).start();
        JsonNode metrics = train(nodes.get(0), params);
        second.get();
        return metrics;
    }

    private static Path checkpoint(FakeStepContext context) {
        return context.output("checkpoint").folder();
    }

    private static double[] column(JsonNode metrics, String pointer) {
        return metrics.path("steps")
                .valueStream()
                .mapToDouble(step -> step.at(pointer).asDouble(-1))
                .toArray();
    }

    private double validationLossOnTheEngine(FakeStepContext trained, Path model) throws Exception {
        JsonNode scored = new FakeStepContext(Files.createTempDirectory(folder, "step"))
                .withInput("checkpoint", model)
                .withInput("dataset", checkpoint(trained).resolve("validation.parquet"))
                .run("evaluate", "{\"metrics\": [\"perplexity\"]}");
        return Math.log(scored.at("/scores/perplexity").asDouble());
    }

    /** The batches are uneven, and the last of each epoch has nothing for one of the nodes. */
    @ParameterizedTest
    @ValueSource(strings = {"'sft'", "'dpo'", "'kto'", "'distill', 'teacher': 'teacher@1'"})
    @ExtendWith(TrainedCheckpoint.Shared.class)
    void twoNodesTakeTheEnginesSteps(String objective, TrainedCheckpoint teacher) throws Exception {
        String params = "'objective': " + objective
                + ", 'method': 'full', 'epochs': 2, 'batch_size': 1, 'gradient_accumulation_steps': 3,"
                + " 'learning_rate': 0.0003, 'validation_fraction': 0.4, 'weight_decay': 0.1";
        JsonNode expected = train(context().withStoredModel("teacher@1", teacher.folder()), params);
        List<FakeStepContext> nodes = List.of(context(), context());
        nodes.forEach(node -> node.withStoredModel("teacher@1", teacher.folder()));

        JsonNode metrics = trainTogether(nodes, params);

        for (String pointer : List.of("/loss", "/validation_loss", "/rewards/margin")) {
            assertThat(column(metrics, pointer)).as(pointer).containsExactly(column(expected, pointer), within(0.002));
        }
        for (String pointer : List.of("/learning_rate", "/tokens", "/epoch")) {
            assertThat(column(metrics, pointer)).as(pointer).containsExactly(column(expected, pointer), within(1e-12));
        }
        assertThat(metrics.at("/backend/processes").asInt()).isEqualTo(2);
        assertThat(nodes.get(0).log)
                .contains(
                        "Forge's engine uses one device, and the step has 2 nodes, so Axolotl trains, with DDP on 2 devices");
        assertThat(nodes.get(0).progress).anyMatch(progress -> progress.loss() != null);
        if (objective.equals("'sft'")) {
            assertThat(validationLossOnTheEngine(nodes.get(0), checkpoint(nodes.get(0))))
                    .isCloseTo(metrics.path("validation_loss").asDouble(), within(1e-3));
        }
    }

    @Test
    @EnabledIfSystemProperty(named = "forge.backends", matches = "all")
    void aTrainingResumedOnTwoNodesTakesTheSameStepsAndKeepsTheBestWeights() throws Exception {
        Path stored = folder.resolve("snapshot");
        SnapshotStore store = new SnapshotFile(stored, true);
        String params =
                "'backend': 'axolotl', 'max_steps': 60, 'batch_size': 2, 'learning_rate': 0.05, 'validation_fraction': 0.2,"
                        + " 'eval_steps': 1, 'early_stopping_patience': 3, 'save_steps': 3, 'export': ['merged', 'gguf'], 'gguf_type': 'f32'";
        FakeStepContext first = context();
        FakeStepContext second = context();
        FakeStepContext third = context();
        List.of(first, second, third).forEach(context -> context.snapshots = store);

        JsonNode whole = train(first, params);
        JsonNode resumed = trainTogether(List.of(second, third), params);

        assertThat(second.log).contains("Resuming after step 3 of 60");
        assertThat(column(resumed, "/loss")).containsExactly(column(whole, "/loss"), within(1e-3));
        assertThat(resumed.path("stopped_early").asBoolean()).isTrue();
        assertThat(resumed.path("kept_step").asInt())
                .isEqualTo(resumed.path("steps").size() - 3);
        for (String form : List.of("", "merged", "model.gguf")) {
            assertThat(validationLossOnTheEngine(second, checkpoint(second).resolve(form)))
                    .as(form)
                    .isCloseTo(resumed.path("validation_loss").asDouble(), within(1e-3));
        }
    }

    @Test
    @EnabledIfSystemProperty(named = "forge.backends", matches = "all")
    void aQloraAdapterOfTheEngineIsContinuedOnTheSameFourBitValues() throws Exception {
        FakeStepContext parent = context();
        JsonNode before = train(parent, LORA + ", 'method': 'qlora', 'target_modules': ['q_proj', 'v_proj']");
        FakeStepContext context = context().withStoredModel("parent@1", checkpoint(parent));

        JsonNode metrics = train(
                context,
                LORA + ", 'model': 'parent@1', 'backend': 'axolotl', 'lora_dropout': 0.1, 'export': ['merged']");

        assertThat(metrics.at("/steps/0/loss").asDouble())
                .isLessThan(before.at("/steps/0/loss").asDouble() * 0.9);
        assertThat(PeftFolder.hasQuantisedBase(checkpoint(context))).isTrue();
        for (String form : List.of("", "merged")) {
            assertThat(validationLossOnTheEngine(context, checkpoint(context).resolve(form)))
                    .as(form)
                    .isCloseTo(metrics.path("validation_loss").asDouble(), within(0.01));
        }
    }

    @Test
    void itsSchemaTakesTheSettingsForFsdp() throws Exception {
        TrainParams params = Stages.TRAIN.read(Json.parse("{\"model\": \"tiny\", \"method\": \"full\"}"));
        JsonFiles.write(
                folder.resolve("config.json"),
                new AxolotlConfig(params, folder, folder, null, 8, AxolotlConfig.Strategy.FSDP)
                        .render(new Footprint(1, true), 1, 64));
        String check = """
                import json
                from axolotl.utils.schemas.config import AxolotlInputConfig
                given = json.load(open("config.json"))
                kept = AxolotlInputConfig(**given).model_dump()
                assert given["fsdp_config"].items() <= kept["fsdp_config"].items() and given.keys() <= kept.keys(), kept
                """;

        try (PythonProcess python = PythonEnvironment.of(Backend.AXOLOTL, "A test needs it", context())
                .start(List.of("-c", check), folder, Map.of(), line -> {})) {
            assertThat(python.await()).as(python.lastOutput()).isZero();
        }
    }

    @Test
    @EnabledIfSystemProperty(named = "forge.backends", matches = "all")
    void itsOwnSettingsApplyAndAnUnknownOneIsRefused() throws Exception {
        FakeStepContext context = context();

        JsonNode metrics = train(context, LORA + ", 'axolotl': {'peft_use_dora': true, 'optimizer': 'adafactor'}");

        assertThat(JsonFiles.read(checkpoint(context).resolve("adapter_config.json"))
                        .path("use_dora")
                        .asBoolean())
                .isTrue();
        FakeStepContext scoring = context()
                .withInput("checkpoint", checkpoint(context))
                .withInput("dataset", checkpoint(context).resolve("validation.parquet"));
        assertThat(Math.log(scoring.run("evaluate", "{\"metrics\": [\"perplexity\"]}")
                        .at("/scores/perplexity")
                        .asDouble()))
                .isCloseTo(metrics.path("validation_loss").asDouble(), within(1e-3));
        assertThatThrownBy(() -> train(context(), "'axolotl': {'peft_use_dorra': true}"))
                .hasMessageContaining("has no setting named peft_use_dorra");
        assertThatThrownBy(() -> train(context(), "'axolotl': {'lora_target_modules': ['q_proj', 'c_attn']}"))
                .hasMessageContaining("no module named c_attn");
    }
}
