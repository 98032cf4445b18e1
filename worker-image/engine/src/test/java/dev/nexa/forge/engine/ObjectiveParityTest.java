package dev.nexa.forge.engine;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.training.AnswerLoss;
import dev.nexa.forge.engine.training.BatchOrder;
import dev.nexa.forge.engine.training.DistillationLoss;
import dev.nexa.forge.engine.training.DpoLoss;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.Footprint;
import dev.nexa.forge.engine.training.KtoLoss;
import dev.nexa.forge.engine.training.Objective;
import dev.nexa.forge.engine.training.TrainingPlan;
import dev.nexa.forge.engine.training.TrainingSettings;
import dev.nexa.forge.engine.training.TrainingStep;
import dev.nexa.forge.engine.training.Updates;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Trains small models with each objective, and leaves what TRL and PyTorch need to repeat each run. */
@EnabledIfSystemProperty(named = "forge.parity", matches = ".+", disabledReason = "e2e/models/run runs it")
class ObjectiveParityTest {
    private static final ObjectMapper JSON = new ObjectMapper();
    private static final Path MODELS = Path.of(System.getProperty("forge.parity", ""), "models");
    private static final int MAX_TOKENS = 2048;

    /** Its template writes nothing after the end of a turn. TRL would put a loss on that, and Forge does not. */
    private static final Path MODEL = MODELS.resolve("llama2");

    record Row(String prompt, String answer, String rejected, boolean label) {
        Example answered(ChatModel model, String text) {
            return model.example(TinyModel.exchange(prompt, text));
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void dpo(boolean full) throws IOException {
        run(
                full ? "dpo-full" : "dpo",
                MODEL,
                full,
                (model, row) -> new DpoLoss.Pair(row.answered(model, row.answer), row.answered(model, row.rejected)),
                model -> (network, adapter) -> new DpoLoss(network, adapter, 0.1));
    }

    @Test
    void kto() throws IOException {
        run(
                "kto",
                MODEL,
                false,
                (model, row) ->
                        new KtoLoss.Labelled(row.answered(model, row.label ? row.answer : row.rejected), row.label),
                model -> (network, adapter) -> new KtoLoss(network, adapter, new KtoLoss.Settings(0.1, 1, 2)));
    }

    @Test
    void text() throws IOException {
        run(
                "text",
                MODEL,
                false,
                (model, row) -> model.text(row.prompt, MAX_TOKENS).get(0),
                model -> AnswerLoss::new);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void distill(boolean full) throws IOException {
        try (ChatModel teacher = ChatModel.load(MODELS.resolve("llama-wide"), Placement.cpu())) {
            run(
                    full ? "distill-full" : "distill",
                    MODELS.resolve("llama-biases"),
                    full,
                    (model, row) -> row.answered(model, row.answer),
                    model -> teacher.teach(model, new DistillationLoss.Settings(2, 0.3)));
        }
    }

    private static <E> void run(
            String name,
            Path weights,
            boolean full,
            BiFunction<ChatModel, Row, E> example,
            Function<ChatModel, Objective.Factory<E>> objective)
            throws IOException {
        Path folder =
                Files.createDirectories(MODELS.resolveSibling("objectives").resolve(name));
        List<Row> rows = rows();
        TrainingSettings settings =
                new TrainingSettings(1, 4, 2e-4, 16, 32, 0, full, 1, new Updates(Updates.Decay.CONSTANT, 0, 0, 1));
        List<TrainingStep> steps;
        try (ChatModel model = ChatModel.load(weights, Placement.cpu())) {
            Path start = full ? null : folder.resolve("start");
            if (start != null) {
                // Preferences usually follow supervised tuning, whose adapter is then a part of the reference.
                model.train(
                        rows.stream()
                                .limit(8)
                                .map(row -> row.answered(model, row.answer))
                                .toList(),
                        settings,
                        step -> {});
                model.saveAdapter(start, "base");
            }
            List<E> examples =
                    rows.stream().map(row -> example.apply(model, row)).toList();
            // Micro-batches of three rows must not change a batch of four.
            TrainingPlan<E> plan =
                    new TrainingPlan<>(examples, settings, List.of(), 0, 0, new Footprint(3, false), null);
            steps = model.train(objective.apply(model), plan, start, (step, snapshot) -> {});
        }
        assertThat(steps).hasSize(20);
        BatchOrder<Row> order = new BatchOrder<>(rows, settings);
        JsonFiles.write(
                folder.resolve("run.json"),
                JSON.valueToTree(Map.of(
                        "model", weights.toString(),
                        "rows",
                                IntStream.rangeClosed(1, 20)
                                        .mapToObj(order::batch)
                                        .flatMap(List::stream)
                                        .toList(),
                        "steps", steps)));
    }

    private static List<Row> rows() {
        List<List<Message>> chats = JsonFiles.read(MODEL.resolve("expected.json"))
                .path("rows")
                .valueStream()
                .map(ParityTest::chat)
                .toList();
        return IntStream.range(0, chats.size())
                .mapToObj(index -> new Row(
                        chats.get(index).get(0).content(),
                        chats.get(index).get(1).content(),
                        "It is question number " + index,
                        index % 3 > 0))
                .toList();
    }
}
