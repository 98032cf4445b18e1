package dev.nexa.forge.engine;

import static dev.nexa.forge.engine.TinyModel.question;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.LiveDecoder;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.Message;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ServingTest {
    private final Semaphore go = new Semaphore(0);
    private ChatModel model;

    @BeforeEach
    void load(@TempDir Path folder) throws IOException {
        model = ChatModel.load(TinyModel.write(folder), Placement.cpu());
    }

    @AfterEach
    void close() {
        go.release(1000);
        model.close();
    }

    /** An answer that has its first token, and holds the batch until it is let go on. */
    private CompletableFuture<Completion> held(AtomicInteger written) {
        CompletableFuture<Boolean> started = new CompletableFuture<>();
        CompletableFuture<Completion> answer = model.serve()
                .answer(new GenerationRequest(question("Hold"), Sampling.greedy(40), (text, tokens) -> {
                    written.set(tokens);
                    started.complete(true);
                    go.acquireUninterruptibly();
                    return true;
                }));
        started.join();
        return answer;
    }

    @Test
    void anAnswerIsTheSameAloneAndInABusyBatch() {
        Random random = new Random(3);
        List<GenerationRequest> requests = IntStream.range(0, 80)
                .mapToObj(index -> new GenerationRequest(
                        question(("Question " + index).repeat(1 + random.nextInt(12))),
                        new Sampling(1 + random.nextInt(30), index % 2, 1, index, List.of())))
                .toList();
        List<Completion> alone = requests.stream()
                .map(request -> model.generate(List.of(request), done -> {}).get(0))
                .toList();
        held(new AtomicInteger()).cancel(false);
        List<CompletableFuture<Completion>> busy =
                requests.stream().map(model.serve()::answer).toList();
        go.release(1000);
        assertThat(busy).extracting(CompletableFuture::join).isEqualTo(alone);
    }

    @Test
    void aShortAnswerDoesNotWaitForALongOneAndACancelledOneStops() {
        AtomicInteger written = new AtomicInteger();
        CompletableFuture<Completion> first = held(written);
        CompletableFuture<Completion> second =
                model.serve().answer(new GenerationRequest(question("Quick"), Sampling.greedy(2)));
        go.release(3);
        assertThat(second.join().completionTokens()).isEqualTo(2);
        assertThat(first).isNotDone();

        first.cancel(false);
        go.release(1000);
        assertThat(model.serve()
                        .answer(new GenerationRequest(question("Hold"), Sampling.greedy(40)))
                        .join()
                        .completionTokens())
                .isGreaterThan(10);
        assertThat(written).hasValueLessThanOrEqualTo(4);
    }

    @Test
    void aShortRequestEndsBeforeAnEarlierLongPromptIsReadAndNeitherAnswerChanges() {
        List<Message> lengthy = question("word ".repeat(130));
        List<Completion> alone = model.generate(List.of(lengthy, question("Quick")), Sampling.greedy(10));
        held(new AtomicInteger()).cancel(false);
        AtomicInteger written = new AtomicInteger();

        CompletableFuture<Completion> first = model.serve()
                .answer(new GenerationRequest(
                        lengthy, Sampling.greedy(10), (text, tokens) -> written.incrementAndGet() > 0));
        CompletableFuture<Completion> second =
                model.serve().answer(new GenerationRequest(question("Quick"), Sampling.greedy(10)));
        CompletableFuture<Integer> writtenByThen = second.thenApply(done -> written.get());
        go.release(1000);

        assertThat(writtenByThen.join()).isZero();
        assertThat(List.of(first.join(), second.join())).isEqualTo(alone);
    }

    @Test
    void anAnswerThatIsDraftedFromAnEarlierOneIsUnchanged() {
        Function<Long, Completion> ask = seed -> model.serve()
                .answer(new GenerationRequest(question("Again"), new Sampling(60, 0.3, 1, seed, List.of())))
                .join();
        List<Completion> cold = Stream.of(1L, 2L).map(ask).toList();

        assertThat(Stream.of(2L, 1L, 1L, 2L).map(ask))
                .containsExactly(cold.get(1), cold.get(0), cold.get(0), cold.get(1));
    }

    @Test
    void theQueueIsBoundedAndClosingCancelsIt() {
        held(new AtomicInteger()).cancel(false);
        GenerationRequest request = new GenerationRequest(question("Wait"), Sampling.greedy(600));
        LiveDecoder decoder = model.serve();
        List<CompletableFuture<Completion>> waiting =
                Stream.generate(() -> decoder.answer(request)).limit(256).toList();
        assertThatThrownBy(() -> decoder.answer(request)).isInstanceOf(RejectedExecutionException.class);
        waiting.get(0).cancel(false);
        CompletableFuture<Completion> last = decoder.answer(request);
        go.release(1000);
        model.close();
        assertThatThrownBy(last::join).isInstanceOf(CancellationException.class);
        assertThatThrownBy(() -> decoder.answer(request)).hasMessageContaining("stopping");
    }

    @Test
    void aLaterRequestReusesWhatAnEarlierOneReadAndGetsTheSameAnswer() {
        List<Message> opening = List.of(Message.system("Rules. ".repeat(20)), Message.user("One?"));
        List<Message> other = List.of(opening.get(0), Message.user("A second question?"));
        Completion cold = model.generate(List.of(other), Sampling.greedy(20)).get(0);
        AtomicInteger reused = new AtomicInteger();
        GenerationRequest.Listener counting = new GenerationRequest.Listener() {
            @Override
            public boolean proceed(String text, int tokens) {
                return true;
            }

            @Override
            public void reused(int promptTokens) {
                reused.set(promptTokens);
            }
        };
        Function<List<Message>, Completion> ask = chat -> model.serve()
                .answer(new GenerationRequest(chat, Sampling.greedy(20), counting))
                .join();

        assertThat(ask.apply(opening).promptTokens()).isGreaterThan(160);
        assertThat(reused).hasValue(0);
        assertThat(ask.apply(other)).isEqualTo(cold);
        assertThat(reused).hasValueBetween(140, 160);
        assertThat(ask.apply(other)).isEqualTo(cold);
        assertThat(reused).hasValueBetween(cold.promptTokens() - 8, cold.promptTokens() - 1);

        assertThat(IntStream.range(0, 20)
                        .map(index ->
                                ask.apply(question(index + "x".repeat(600))).promptTokens())
                        .sum())
                .isGreaterThan(8192);
        reused.set(0);
        assertThat(ask.apply(other)).isEqualTo(cold);
        assertThat(reused).as("after more than the cache holds").hasValue(0);
    }
}
