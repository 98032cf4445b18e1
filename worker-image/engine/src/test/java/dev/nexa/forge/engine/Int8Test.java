package dev.nexa.forge.engine;

import static dev.nexa.forge.engine.TinyModel.question;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.generation.TokenScore;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.TrainingSettings;
import dev.nexa.forge.engine.training.Updates;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class Int8Test {
    private static final Placement INT8 = new Placement(Placement.Device.CPU, Placement.NumberType.INT8);

    @TempDir
    Path folder;

    @Test
    void anAdapterOnAModelThatHasAnsweredScoresCloseToFp32() throws IOException {
        Path weights = TinyModel.write(Files.createDirectory(folder.resolve("model")));
        try (ChatModel exact = ChatModel.load(weights, Placement.cpu());
                ChatModel rounded = ChatModel.load(weights, INT8)) {
            List<Example> rows = List.of(exact.example(TinyModel.exchange("Where is it?", "On its way to you.")));
            double untuned = exact.loss(rows);
            assertThat(rounded.loss(rows)).isNotEqualTo(untuned).isCloseTo(untuned, within(0.02 * untuned));

            TrainingSettings settings = new TrainingSettings(10, 1, 1e-2, 16, 32, 0, false, 1, Updates.DEFAULT);
            exact.train(rows, settings, step -> {});
            exact.saveAdapter(folder.resolve("adapter"), "base");
            rounded.loadAdapter(folder.resolve("adapter"));

            assertThat(exact.loss(rows)).isLessThan(0.8 * untuned);
            assertThat(rounded.loss(rows)).isCloseTo(exact.loss(rows), within(0.02 * untuned));
            assertThatThrownBy(() -> rounded.saveModel(folder.resolve("saved"))).hasMessageContaining("int8");
        }
    }

    @Test
    void everyProbabilityIsTheSameAloneAndInABusyBatch() throws IOException {
        List<String> questions = IntStream.range(0, 24)
                .mapToObj(index -> ("Question " + index).repeat(1 + index * index / 10))
                .toList();
        try (ChatModel model = ChatModel.load(TinyModel.write(folder), INT8)) {
            List<Scores> alone = questions.stream().map(any -> new Scores()).toList();
            List<Scores> busy = questions.stream().map(any -> new Scores()).toList();
            for (int index = 0; index < questions.size(); index++) {
                model.generate(List.of(request(questions.get(index), alone.get(index))), done -> {});
            }

            IntStream.range(0, questions.size())
                    .mapToObj(index -> model.serve().answer(request(questions.get(index), busy.get(index))))
                    .toList()
                    .forEach(CompletableFuture::join);

            assertThat(busy).isEqualTo(alone).allMatch(scores -> !scores.tokens.isEmpty());
        }
    }

    private static GenerationRequest request(String text, Scores scores) {
        Guidance scored = new Guidance(null, 0, 0, Map.of(), OptionalInt.of(3), false);
        return new GenerationRequest(question(text), Sampling.greedy(30).guidedBy(scored), scores);
    }

    private record Scores(List<TokenScore> tokens) implements GenerationRequest.Listener {
        Scores() {
            this(new ArrayList<>());
        }

        @Override
        public boolean proceed(String text, int count) {
            return true;
        }

        @Override
        public void scored(TokenScore token) {
            tokens.add(token);
        }
    }
}
