package dev.nexa.forge.engine;

import static dev.nexa.forge.engine.TinyModel.exchange;
import static dev.nexa.forge.engine.TinyModel.question;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.nexa.forge.engine.formats.GgufType;
import dev.nexa.forge.engine.formats.ModelFiles;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.llama.Projection;
import dev.nexa.forge.engine.llama.WeightNames;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.TensorSource;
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
import java.util.function.Function;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class TrainingOptionsTest {
    @TempDir
    Path folder;

    private ChatModel model;
    private List<Example> rows;

    @BeforeEach
    void load() throws IOException {
        model = ChatModel.load(TinyModel.write(folder.resolve("base")), Placement.cpu());
        // Answers of unequal lengths, so that a mean of micro-batch means would be wrong.
        rows = IntStream.range(0, 20)
                .mapToObj(index -> model.example(exchange("Row " + index, "ab".repeat(1 + index % 7))))
                .toList();
    }

    @AfterEach
    void close() {
        model.close();
    }

    private static TrainingSettings settings(boolean full, int batchSize, int accumulation) {
        return new TrainingSettings(3, batchSize, 5e-3, 4, 8, 1, full, accumulation, Updates.DEFAULT);
    }

    private List<TrainingStep> train(Training training) {
        return model.train(training, (step, save) -> {});
    }

    private static double[] losses(List<TrainingStep> steps) {
        return steps.stream().mapToDouble(TrainingStep::loss).toArray();
    }

    private byte[] weights(ChatModel trained) throws IOException {
        trained.saveModel(folder.resolve("saved"));
        return Files.readAllBytes(folder.resolve("saved/model.safetensors"));
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void accumulationAndRecomputingLeaveTheLossAlone(boolean full) {
        double[] whole = losses(train(new Training(rows, settings(full, 8, 1))));

        assertThat(whole).hasSize(9);
        assertThat(whole[8]).isLessThan(0.9 * whole[0]);
        assertThat(losses(train(new Training(rows, settings(full, 2, 4))))).containsExactly(whole, within(1e-4));
        assertThat(losses(
                        train(new Training(rows, settings(full, 8, 1), Validation.NONE, new Footprint(8, true), null))))
                .containsExactly(whole, within(1e-4));
    }

    @ParameterizedTest
    @CsvSource({"false, FLOAT32", "true, FLOAT32", "true, BFLOAT16"})
    void aResumedRunEndsWithTheWeightsOfAnUnbrokenOne(boolean full, Placement.NumberType type) throws IOException {
        Validation validation = new Validation(rows.subList(0, 2), 2, 9);
        Function<Path, Training> from =
                file -> new Training(rows, settings(full, 8, 1), validation, new Footprint(8, false), file);
        Path snapshot = folder.resolve("snapshot");
        Placement placement = new Placement(Placement.Device.CPU, type);
        try (ChatModel first = ChatModel.load(folder.resolve("base"), placement);
                ChatModel second = ChatModel.load(folder.resolve("base"), placement)) {
            List<TrainingStep> unbroken = first.train(from.apply(null), (step, save) -> {
                if (step.step() == 4) {
                    save.accept(snapshot);
                }
            });

            List<Integer> heard = new ArrayList<>();
            List<TrainingStep> resumed = second.train(from.apply(snapshot), (step, save) -> heard.add(step.step()));

            assertThat(heard).containsExactly(5, 6, 7, 8, 9);
            assertThat(resumed)
                    .usingRecursiveFieldByFieldElementComparatorIgnoringFields("seconds")
                    .isEqualTo(unbroken);
            assertThat(weights(second)).isEqualTo(weights(first));
        }
    }

    @Test
    void theSnapshotOfOtherRowsIsIgnored() {
        Path snapshot = folder.resolve("snapshot");
        model.train(new Training(rows.subList(1, 20), settings(false, 8, 1)), (step, save) -> save.accept(snapshot));

        assertThat(losses(train(
                        new Training(rows, settings(false, 8, 1), Validation.NONE, new Footprint(8, false), snapshot))))
                .isEqualTo(losses(train(new Training(rows, settings(false, 8, 1)))));
    }

    @Test
    void earlyStoppingKeepsTheBestWeights() {
        List<Example> unlike = List.of(model.example(exchange("Row 1", "abXYZ")));
        TrainingSettings settings = new TrainingSettings(200, 20, 2e-2, 8, 16, 0);

        List<TrainingStep> steps =
                train(new Training(rows, settings, new Validation(unlike, 0, 3), new Footprint(20, false), null));

        TrainingStep best = Validation.best(steps).orElseThrow();
        assertThat(steps).hasSize(best.step() + 3).hasSizeLessThan(200);
        assertThat(model.loss(unlike))
                .isCloseTo(best.validationLoss(), within(1e-4))
                .isLessThan(steps.get(steps.size() - 1).validationLoss() - 1e-3);
    }

    @ParameterizedTest
    @CsvSource({"LINEAR, 0.8, 0.2", "COSINE, 0.904508, 0.095492", "CONSTANT, 1, 1"})
    void theRateWarmsUpAndThenFollowsItsSchedule(Updates.Decay decay, double afterPeak, double last) {
        Updates updates = new Updates(decay, 0.3, 0, 1);

        double[] shares =
                train(new Training(rows, new TrainingSettings(6, 20, 1e-3, 4, 8, 0, false, 1, updates))).stream()
                        .mapToDouble(step -> step.learningRate() / 1e-3)
                        .toArray();

        assertThat(new double[] {shares[0], shares[1], shares[2], shares[5]})
                .containsExactly(new double[] {0.5, 1, afterPeak, last}, within(1e-5));
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aSavedModelIsTheTunedOne(boolean full) throws IOException {
        double before = model.loss(rows);
        train(new Training(rows, settings(full, 8, 1)));
        double tuned = model.loss(rows);
        model.saveModel(folder.resolve("saved"));

        try (ChatModel saved = ChatModel.load(folder.resolve("saved"), Placement.cpu())) {
            assertThat(saved.loss(rows)).isEqualTo(tuned).isLessThan(0.9 * before);
            assertThat(saved.generate(List.of(question("Row 1")), Sampling.greedy(9)))
                    .isEqualTo(model.generate(List.of(question("Row 1")), Sampling.greedy(9)));
        }
    }

    @Test
    void aFourBitGgufFileRoundsToSixteenLevelsAndItsHeadMoreFinely() throws IOException {
        model.saveGguf(folder.resolve("model.gguf"), GgufType.Q4_0);
        TensorSource original = ModelFiles.open(folder.resolve("base")).weights();
        TensorSource saved = ModelFiles.open(folder.resolve("model.gguf")).weights();
        ToDoubleBiFunction<String, Integer> meanError =
                (name, outputs) -> Scopes.call(() -> saved.read(name, outputs, 32)
                        .sub(original.read(name, outputs, 32))
                        .abs()
                        .mean()
                        .item_double());

        // The weights are uniform within 0.5, and rounding misses by a quarter of a level on average.
        assertThat(meanError.applyAsDouble(WeightNames.matrix(0, Projection.QUERY), 32))
                .isCloseTo(0.5 / 8 / 4, within(0.003));
        assertThat(meanError.applyAsDouble(WeightNames.HEAD, 258)).isCloseTo(0.5 / 127 / 4, within(0.0002));
    }

    @ParameterizedTest
    @EnumSource(value = GgufType.class, names = "Q4_0", mode = EnumSource.Mode.EXCLUDE)
    void aGgufFileIsTheTunedModelWithinItsRounding(GgufType type) throws IOException {
        train(new Training(rows, settings(false, 8, 1)));
        model.saveGguf(folder.resolve("model.gguf"), type);

        try (ChatModel saved = ChatModel.load(folder.resolve("model.gguf"), Placement.cpu())) {
            assertThat(saved.loss(rows)).isCloseTo(model.loss(rows), within(type == GgufType.F32 ? 1e-6 : 0.02));
            assertThat(saved.tokenize("<turn>Café 12<end>")).isEqualTo(model.tokenize("<turn>Café 12<end>"));
        }
    }
}
