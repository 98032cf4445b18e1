package dev.nexa.forge.engine;

import static dev.nexa.forge.engine.TinyModel.exchange;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.formats.GgufType;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.formats.ModelFiles;
import dev.nexa.forge.engine.formats.Safetensors;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.llama.Projection;
import dev.nexa.forge.engine.lora.LoraAdapter;
import dev.nexa.forge.engine.tensors.Nf4Matrix;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import dev.nexa.forge.engine.training.AnswerLoss;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.Footprint;
import dev.nexa.forge.engine.training.Training;
import dev.nexa.forge.engine.training.TrainingSettings;
import dev.nexa.forge.engine.training.TrainingStep;
import dev.nexa.forge.engine.training.Updates;
import dev.nexa.forge.engine.training.Validation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.DoubleSupplier;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdapterOptionsTest {
    private static final List<String> SOME_MODULES = List.of("v_proj", "up_proj");

    @TempDir
    Path folder;

    private ChatModel model;
    private List<Example> rows;

    @BeforeEach
    void load() throws IOException {
        model = ChatModel.load(TinyModel.write(folder.resolve("base")), Placement.cpu());
        rows = IntStream.range(0, 8)
                .mapToObj(index -> model.example(exchange("Row " + index, "ab".repeat(1 + index))))
                .toList();
    }

    @AfterEach
    void close() {
        model.close();
    }

    private Training training(List<String> modules, double dropout, Footprint footprint, Path snapshot) {
        TrainingSettings settings =
                new TrainingSettings(1, 4, 1e-2, 4, 8, 1, false, 1, Updates.DEFAULT, 5, modules, dropout);
        return new Training(rows, settings, new Validation(rows, 0, 0), footprint, snapshot);
    }

    private Training training(List<String> modules, double dropout) {
        return training(modules, dropout, new Footprint(4, false), null);
    }

    private double[] losses(Training training) {
        return model.train(training, (step, save) -> {}).stream()
                .mapToDouble(TrainingStep::loss)
                .toArray();
    }

    private ChatModel quantised() {
        return ChatModel.load(folder.resolve("base"), Placement.cpu().withQuantised(true));
    }

    private byte[] adapterOf(ChatModel trained) throws IOException {
        trained.saveAdapter(folder.resolve("adapter"), "base");
        return Files.readAllBytes(folder.resolve("adapter/adapter_model.safetensors"));
    }

    @Test
    void maxStepsRepeatsTheRowsAndEndsTheSchedule() {
        List<TrainingStep> steps = model.train(training(List.of(), 0), (step, save) -> {});

        assertThat(steps).extracting(TrainingStep::epoch).containsExactly(1, 1, 2, 2, 3);
        assertThat(steps.get(4).learningRate()).isCloseTo(1e-2 / 5, within(1e-12));
        assertThat(steps.get(4).validationLoss()).isNotNull();
    }

    @Test
    void anAdapterOnSomeModulesIsSavedMergedAndContinued() throws IOException {
        double before = model.loss(rows);
        double validationLoss = model.train(training(SOME_MODULES, 0.3), (step, save) -> {})
                .get(4)
                .validationLoss();
        Path saved = folder.resolve("adapter");
        model.saveAdapter(saved, "base");

        assertThat(model.loss(rows))
                .as("merged, against unmerged and without dropout")
                .isCloseTo(validationLoss, within(1e-4))
                .isLessThan(before - 0.1);
        JsonNode settings = JsonFiles.read(saved.resolve("adapter_config.json"));
        assertThat(settings.path("target_modules")).extracting(JsonNode::asText).isEqualTo(SOME_MODULES);
        assertThat(settings.path("lora_dropout").asDouble()).isEqualTo(0.3);
        assertThat(model.trainFurther(saved, training(List.of(), 0), (step, save) -> {})
                        .get(4)
                        .validationLoss())
                .isLessThan(validationLoss);
        assertThatThrownBy(() -> losses(training(List.of("qkv_proj"), 0)))
                .hasMessageContainingAll("has no qkv_proj", "q_proj, k_proj");
    }

    @Test
    void dropoutDoesNotDependOnMicroBatchesOrRecomputing() {
        double[] dropped = losses(training(List.of(), 0.3));

        assertThat(losses(training(List.of(), 0.3, new Footprint(1, true), null)))
                .containsExactly(dropped, within(1e-4));
        assertThat(losses(training(List.of(), 0))[4]).isNotCloseTo(dropped[4], within(1e-3));
    }

    @ParameterizedTest
    @CsvSource({"false, 0", "false, 0.5", "true, 0.5"})
    void theGradientIsTheSlopeOfTheLoss(boolean quantised, double dropout) {
        ModelFiles files = ModelFiles.open(folder.resolve("base"));
        try (Llama base = Llama.load(
                        files.config(), files.weights(), Placement.cpu().withQuantised(quantised));
                LoraAdapter adapter = LoraAdapter.untrained(
                        base, List.of(Projection.KEY, Projection.VALUE, Projection.DOWN), 4, 8, 0)) {
            adapter.setDropout(base, dropout, 0);
            DoubleSupplier loss = () -> new AnswerLoss(base, adapter).backward(rows, 0.01, true);
            Scopes.run(() -> {
                // While B is zero, A has no gradient, and neither does the input through the adapter.
                adapter.parameters()
                        .forEach(factor -> factor.add_(
                                torch.arange(new Scalar(factor.numel()))
                                        .view(factor.shape())
                                        .sin(),
                                new Scalar(0.1)));
                double unmoved = loss.getAsDouble();
                Tensor first = adapter.parameters().get(0);
                Tensor gradient = first.grad().clone();
                double slope = gradient.norm().item_double();

                first.add_(gradient, new Scalar(2e-3 / slope));
                double above = loss.getAsDouble();
                first.sub_(gradient, new Scalar(4e-3 / slope));

                assertThat((above - loss.getAsDouble()) / 4e-3).isCloseTo(slope, withinPercentage(2));
                adapter.startStep(2);
                first.add_(gradient, new Scalar(2e-3 / slope));
                assertThat(Math.abs(loss.getAsDouble() - unmoved) > 1e-3)
                        .as("whether another step has other masks")
                        .isEqualTo(dropout > 0);
            });
        }
    }

    @Test
    void aResumedRunWithDropoutOnAQuantisedModelEndsWithTheSameAdapter() throws IOException {
        Path snapshot = folder.resolve("snapshot");
        try (ChatModel first = quantised();
                ChatModel second = quantised()) {
            first.train(training(SOME_MODULES, 0.3), (step, save) -> {
                if (step.step() == 3) {
                    save.accept(snapshot);
                }
            });
            List<Integer> heard = new ArrayList<>();

            second.train(
                    training(SOME_MODULES, 0.3, new Footprint(4, false), snapshot),
                    (step, save) -> heard.add(step.step()));

            assertThat(heard).containsExactly(4, 5);
            assertThat(adapterOf(second)).isEqualTo(adapterOf(first));
            assertThat(losses(training(SOME_MODULES, 0.1, new Footprint(4, false), snapshot)))
                    .as("the snapshot of another dropout is ignored")
                    .isEqualTo(losses(training(SOME_MODULES, 0.1)));
        }
    }

    @Test
    void aSnapshotWithoutTheseOptionsNamesItsRunAsReleasedOnesDo() {
        Path snapshot = folder.resolve("snapshot");

        model.train(
                new Training(rows, new TrainingSettings(1, 8, 1e-3, 4, 8, 0)), (step, save) -> save.accept(snapshot));

        assertThat(Safetensors.open(snapshot).metadata("run"))
                .startsWith("[TrainingSettings[epochs=1, batchSize=8, learningRate=0.001, rank=4, alpha=8.0, seed=0,"
                        + " full=false, accumulation=1, updates=Updates[decay=LINEAR, warmUpShare=0.05,"
                        + " weightDecay=0.0, mostGradientNorm=1.0]], ");
    }

    @Test
    void anAdapterForAQuantisedModelStaysWithThoseValuesInEveryForm() throws IOException {
        double validationLoss;
        try (ChatModel small = quantised()) {
            assertThat(small.loss(rows)).isNotCloseTo(model.loss(rows), within(1e-2));
            validationLoss = small.train(training(List.of(), 0), (step, save) -> {})
                    .get(4)
                    .validationLoss();
            small.saveAdapter(folder.resolve("adapter"), "base");
            small.saveModel(folder.resolve("merged"));
            small.saveGguf(folder.resolve("model.gguf"), GgufType.F32);
            assertThat(small.loss(rows)).isCloseTo(validationLoss, within(1e-4));
        }
        model.loadAdapter(folder.resolve("adapter"));

        assertThat(model.loss(rows)).isCloseTo(validationLoss, within(1e-4));
        for (String form : List.of("merged", "model.gguf")) {
            try (ChatModel saved = ChatModel.load(folder.resolve(form), Placement.cpu())) {
                assertThat(saved.loss(rows)).as(form).isCloseTo(validationLoss, within(1e-4));
            }
        }
        assertThatThrownBy(
                        () -> model.trainFurther(folder.resolve("adapter"), training(List.of(), 0), (step, save) -> {}))
                .hasMessageContaining("trained on a quantised model");
    }

    @Test
    void nf4ScalesEachBlockOf64AndRoundsToItsLevels() {
        float[] weights = new float[3 * 50];
        weights[0] = -2;
        weights[1] = 1;
        weights[63] = 0.07f;
        weights[128] = 0.07f;

        float[] rounded = Scopes.call(() -> Tensors.toFloats(Nf4Matrix.round(Tensor.create(weights, 3, 50))));

        weights[1] = 2 * 0.44070983f;
        weights[63] = 0;
        assertThat(rounded).isEqualTo(weights);
    }
}
