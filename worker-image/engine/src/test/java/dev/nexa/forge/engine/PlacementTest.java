package dev.nexa.forge.engine;

import static dev.nexa.forge.engine.TinyModel.exchange;
import static dev.nexa.forge.engine.TinyModel.question;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.ModelFiles;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Attention;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.lora.LoraAdapter;
import dev.nexa.forge.engine.tensors.GradientTape;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Torch;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.TrainingSettings;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.bytedeco.pytorch.Tensor;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PlacementTest {
    @TempDir
    Path folder;

    @BeforeEach
    void write() throws IOException {
        TinyModel.write(folder);
    }

    @ParameterizedTest
    @CsvSource({"FLOAT32, false", "BFLOAT16, false", "BFLOAT16, true"})
    void aTrainingPassStaysOnTheModelsDevice(Placement.NumberType numberType, boolean quantised) {
        ModelFiles files = ModelFiles.open(folder);
        try (Llama model = Llama.load(
                        files.config(), files.weights(), new Placement(Placement.Device.META, numberType, quantised));
                LoraAdapter adapter = LoraAdapter.untrained(model, 4, 8, 0)) {
            adapter.parameters().forEach(parameter -> parameter.requires_grad_(true));
            pass(model, adapter, true);

            assertThat(adapter.parameters())
                    .hasSize(28)
                    .allMatch(parameter -> parameter.grad().is_meta());
        }
    }

    @Test
    void fullTrainingAndMergingStayOnTheModelsDevice() {
        ModelFiles files = ModelFiles.open(folder);
        Placement meta = new Placement(Placement.Device.META, Placement.NumberType.BFLOAT16);
        try (Llama model = Llama.load(files.config(), files.weights(), meta);
                LoraAdapter adapter = LoraAdapter.untrained(model, 4, 8, 0)) {
            adapter.mergeInto(model);
            model.parameters().forEach(parameter -> parameter.requires_grad_(true));

            pass(model, Adapter.NONE, false);

            assertThat(model.parameters())
                    .hasSize(15)
                    .allMatch(parameter -> parameter.grad().is_meta());
        }
    }

    private static void pass(Llama model, Adapter adapter, boolean recomputing) {
        int[] tokens = {0, 1, 2};
        // The C++ library has no meta kernel for its attention, so this stands in, using all three inputs.
        Attention attention = (layer, queries, keys, values) ->
                queries.add(keys.add(values).narrow(1, 0, 1)).flatten(1, 2);
        Scopes.run(() -> {
            try (GradientTape tape = GradientTape.recording(recomputing)) {
                Tensor states = model.states(tokens, tokens, new int[] {2}, attention, adapter, tape);
                tape.backward(
                        states,
                        Scopes.withoutGradients(
                                () -> model.head().backward(states, model.head().times(states))));
            }
        });
    }

    @Test
    void halfPrecisionIsCloseToFullAndTrains() {
        try (ChatModel full = ChatModel.load(folder, Placement.cpu());
                ChatModel half =
                        ChatModel.load(folder, new Placement(Placement.Device.CPU, Placement.NumberType.BFLOAT16))) {
            List<Example> examples = List.of(full.example(exchange("Sky?", "blue")));
            double expected = full.loss(examples);
            assertThat(half.loss(examples)).isNotEqualTo(expected).isCloseTo(expected, within(0.2));

            half.train(examples, new TrainingSettings(40, 1, 2e-2, 8, 16, 0), step -> {});

            assertThat(half.generate(List.of(question("Sky?")), Sampling.greedy(9))
                            .get(0)
                            .text())
                    .isEqualTo("blue");
        }
    }

    @Test
    void cudaWithoutAGpuIsAnError() {
        assumeFalse(Torch.hasGpu());

        assertThatThrownBy(() -> ChatModel.load(folder, Placement.cuda()))
                .isInstanceOf(EngineException.class)
                .hasMessageContaining("CUDA was asked for");
    }
}
