package dev.nexa.forge.engine;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.formats.GgufType;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.formats.ModelFiles;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.llama.ModelFamily;
import dev.nexa.forge.engine.lora.LoraAdapter;
import dev.nexa.forge.engine.lora.PeftFolder;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.training.BatchOrder;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.TrainingSettings;
import dev.nexa.forge.engine.training.TrainingStep;
import dev.nexa.forge.engine.training.Updates;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Trains each of transformers' models, and leaves all that its programs need to repeat the run and read the results. */
@EnabledIfSystemProperty(named = "forge.parity", matches = ".+", disabledReason = "e2e/models/run runs it")
class InteropTest {
    private static final int BATCH = 4;
    private static final Set<ModelFamily> WITHOUT_GGUF =
            Set.of(ModelFamily.GEMMA3, ModelFamily.PHI3, ModelFamily.SMOLLM3);

    /** Between them they have each dtype, biases, and blocks of 64 weights that span rows. */
    private static final Set<String> WITH_QLORA = Set.of("llama2", "qwen2", "llama-wide");

    @ParameterizedTest
    @MethodSource("dev.nexa.forge.engine.ParityTest#models")
    void trainsAndExports(Path folder) throws IOException {
        JsonNode expected = JsonFiles.read(folder.resolve("expected.json"));
        Path ours = Files.createDirectory(folder.resolve("ours"));

        TrainingSettings lora = new TrainingSettings(1, BATCH, 1e-3, 16, 32, 0);
        ObjectMapper json = new ObjectMapper();
        ObjectNode run = json.createObjectNode();
        BatchOrder<Integer> order = new BatchOrder<>(
                IntStream.range(0, expected.path("rows").size()).boxed().toList(), lora);
        run.set(
                "batches",
                json.valueToTree(
                        IntStream.rangeClosed(1, 20).mapToObj(order::batch).toList()));

        Path weights = ParityTest.weights(folder, expected);
        ModelFiles files = ModelFiles.open(weights);
        try (Llama base = Llama.load(files.config(), files.weights(), Placement.cpu());
                LoraAdapter start = LoraAdapter.untrained(base, lora.rank(), lora.alpha(), lora.seed())) {
            PeftFolder.write(Files.createDirectory(ours.resolve("start")), start, "base");
        }
        try (ChatModel model = ChatModel.load(weights, Placement.cpu())) {
            run.set("lora", json.valueToTree(losses(model, expected, lora)));
            model.saveAdapter(ours.resolve("adapter"), "base");
            model.saveModel(ours.resolve("merged"));
            if (!WITHOUT_GGUF.contains(files.config().variant().family())) {
                model.saveGguf(ours.resolve("model.gguf"), GgufType.F32);
                model.saveGguf(ours.resolve("q8_0.gguf"), GgufType.Q8_0);
                model.saveGguf(ours.resolve("q4_0.gguf"), GgufType.Q4_0);
            }
            if (!expected.has("model")) {
                Updates decaying = new Updates(Updates.Decay.LINEAR, 0.05, 5, 1);
                run.set(
                        "full",
                        json.valueToTree(losses(
                                model, expected, new TrainingSettings(1, BATCH, 1e-3, 1, 1, 0, true, 1, decaying))));
                model.saveModel(ours.resolve("full"));
            }
        }
        if (WITH_QLORA.contains(String.valueOf(folder.getFileName()))) {
            run.set("qlora", json.valueToTree(trainQuantised(weights, expected, ours)));
        }
        if (expected.path("bf16").asBoolean()) {
            try (ChatModel model =
                    ChatModel.load(weights, new Placement(Placement.Device.CPU, Placement.NumberType.BFLOAT16))) {
                run.set("lora_bf16", json.valueToTree(losses(model, expected, lora)));
            }
        }
        JsonFiles.write(ours.resolve("run.json"), run);
    }

    private static List<Double> trainQuantised(Path weights, JsonNode expected, Path ours) throws IOException {
        List<String> modules = List.of("q_proj", "v_proj", "up_proj");
        ModelFiles files = ModelFiles.open(weights);
        try (Llama base = Llama.load(files.config(), files.weights(), Placement.cpu());
                LoraAdapter start = LoraAdapter.untrained(base, base.config().projections(modules), 16, 32, 0)) {
            PeftFolder.write(Files.createDirectory(ours.resolve("qlora-start")), start, "base");
        }
        try (ChatModel model = ChatModel.load(weights, Placement.cpu().withQuantised(true))) {
            model.saveModel(ours.resolve("nf4"));
            List<Double> losses = losses(
                    model,
                    expected,
                    new TrainingSettings(1, BATCH, 1e-3, 16, 32, 0, false, 1, Updates.DEFAULT, 0, modules, 0));
            model.saveAdapter(ours.resolve("qlora-adapter"), "base");
            model.saveModel(ours.resolve("qlora-merged"));
            return losses;
        }
    }

    private static List<Double> losses(ChatModel model, JsonNode expected, TrainingSettings settings) {
        List<Example> rows = expected.path("rows")
                .valueStream()
                .map(row -> model.example(ParityTest.chat(row)))
                .toList();
        List<Double> losses = model.train(rows, settings, step -> {}).stream()
                .map(TrainingStep::loss)
                .toList();
        assertThat(losses).hasSize(20);
        return losses;
    }
}
