package dev.nexa.forge.engine;

import static dev.nexa.forge.engine.TinyModel.exchange;
import static dev.nexa.forge.engine.TinyModel.question;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.generation.LiveDecoder;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.generation.TokenScore;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.TemplateOptions;
import dev.nexa.forge.engine.training.TrainingSettings;
import dev.nexa.forge.engine.training.Updates;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PoolTest {
    private static final Placement INT8 = new Placement(Placement.Device.CPU, Placement.NumberType.INT8);
    private static final Sampling SCORED =
            Sampling.greedy(12).guidedBy(new Guidance(null, 0, 0, Map.of(), OptionalInt.of(0), false));
    private static final List<String> QUESTIONS = List.of("Who?", "Rules. ".repeat(8) + "Who?", "word ".repeat(110));

    @TempDir
    static Path folder;

    private static List<Path> adapters;

    private record Answer(String text, List<Double> logprobs, int reused) {}

    @BeforeAll
    static void train() throws IOException {
        adapters = new ArrayList<>();
        List<List<String>> modules = List.of(List.of(), List.of("v_proj", "up_proj"), List.of("k_proj", "o_proj"));
        try (ChatModel model = ChatModel.load(TinyModel.write(folder.resolve("base")), Placement.cpu())) {
            for (int index = 0; index < modules.size(); index++) {
                Updates updates = new TrainingSettings(1, 1, 1, 1, 1, 0).updates();
                model.train(
                        List.of(model.example(exchange("Who?", "number " + index))),
                        new TrainingSettings(
                                8, 1, 2e-2, 2 + index, 8, index, false, 1, updates, 0, modules.get(index), 0),
                        step -> {});
                adapters.add(folder.resolve("adapter" + index));
                model.saveAdapter(adapters.get(index), "base");
            }
        }
    }

    @Test
    void eachAdapterInABatchAnswersAsItsMergedModelDoes() {
        List<Answer> merged = new ArrayList<>();
        for (Path adapter : adapters) {
            try (ChatModel model = load(Placement.cpu())) {
                model.loadAdapter(adapter);
                QUESTIONS.forEach(text -> merged.add(ask(model.serve(), text).join()));
            }
        }

        List<Answer> pooled = together(Placement.cpu());

        assertThat(merged).extracting(Answer::logprobs).doesNotHaveDuplicates();
        assertThat(pooled).zipSatisfy(merged, (one, other) -> {
            assertThat(one.text).isEqualTo(other.text);
            assertThat(one.logprobs)
                    .zipSatisfy(
                            other.logprobs, (ours, theirs) -> assertThat(ours).isCloseTo(theirs, within(1e-3)));
        });
    }

    @Test
    void inInt8EveryProbabilityIsTheSameAsWithNoOtherAdapter() {
        List<Answer> alone = new ArrayList<>();
        for (Path adapter : adapters) {
            try (ChatModel model = load(INT8)) {
                LiveDecoder decoder = model.serveBeside(adapter, TemplateOptions.NONE);
                QUESTIONS.forEach(text -> alone.add(ask(decoder, text).join()));
            }
        }

        assertThat(alone).extracting(Answer::logprobs).doesNotHaveDuplicates();
        assertThat(together(INT8))
                .extracting(Answer::logprobs)
                .isEqualTo(alone.stream().map(Answer::logprobs).toList());
    }

    @Test
    void aPrefixIsReusedOnlyByTheAdapterThatReadIt() {
        try (ChatModel model = load(Placement.cpu())) {
            LiveDecoder first = model.serveBeside(adapters.get(0), TemplateOptions.NONE);
            LiveDecoder second = model.serveBeside(adapters.get(1), TemplateOptions.NONE);
            LiveDecoder base = model.serveBeside(null, TemplateOptions.NONE);

            assertThat(Stream.of(first, second, base, first, second)
                            .map(decoder -> ask(decoder, QUESTIONS.get(1)).join().reused > 0))
                    .containsExactly(false, false, false, true, true);
        }
    }

    @Test
    void anAdapterHasItsOwnTemplateAndLeavesWithoutDisturbingTheOthers() {
        try (ChatModel model = load(Placement.cpu())) {
            LiveDecoder staying = model.serveBeside(adapters.get(0), TemplateOptions.NONE);
            LiveDecoder leaving =
                    model.serveBeside(adapters.get(1), TemplateOptions.exactly("{{ messages[0].content }}"));
            String before = ask(staying, "Who?").join().text;
            GenerationRequest raw = new GenerationRequest(question("Who?"), Sampling.greedy(1));
            assertThat(leaving.answer(raw).join().promptTokens()).isEqualTo("Who?".length());

            CompletableFuture<Completion> cut = leaving.answer(new GenerationRequest(
                    question("Who?"),
                    Sampling.greedy(50)
                            .guidedBy(new Guidance(null, 0, 0, Map.of(65, 100.0), OptionalInt.empty(), false)),
                    (text, tokens) -> {
                        leaving.close();
                        return true;
                    }));

            assertThatThrownBy(cut::join).isInstanceOf(CancellationException.class);
            assertThatThrownBy(() -> leaving.answer(raw)).isInstanceOf(RejectedExecutionException.class);
            assertThat(ask(staying, "Who?").join().text).isEqualTo(before);
        }
    }

    private static ChatModel load(Placement placement) {
        return ChatModel.load(folder.resolve("base"), placement);
    }

    /** Asks every adapter every question at once. */
    private static List<Answer> together(Placement placement) {
        try (ChatModel model = load(placement)) {
            List<LiveDecoder> decoders = adapters.stream()
                    .map(adapter -> model.serveBeside(adapter, TemplateOptions.NONE))
                    .toList();
            CompletableFuture<Boolean> held = new CompletableFuture<>();
            CompletableFuture<Boolean> go = new CompletableFuture<>();
            var unused = model.serve()
                    .complete("Hold", Sampling.greedy(9), (text, tokens) -> held.complete(true) && go.join());
            held.join();
            List<CompletableFuture<Answer>> answers = decoders.stream()
                    .flatMap(decoder -> QUESTIONS.stream().map(text -> ask(decoder, text)))
                    .toList();
            go.complete(true);
            return answers.stream().map(CompletableFuture::join).toList();
        }
    }

    private static CompletableFuture<Answer> ask(LiveDecoder decoder, String text) {
        List<Double> logprobs = new ArrayList<>();
        AtomicInteger reused = new AtomicInteger();
        GenerationRequest.Listener listener = new GenerationRequest.Listener() {
            @Override
            public boolean proceed(String soFar, int tokens) {
                return true;
            }

            @Override
            public void reused(int promptTokens) {
                reused.set(promptTokens);
            }

            @Override
            public void scored(TokenScore token) {
                logprobs.add(token.logprob());
            }
        };
        return decoder.answer(new GenerationRequest(question(text), SCORED, listener))
                .thenApply(done -> new Answer(done.text(), logprobs, reused.get()));
    }
}
