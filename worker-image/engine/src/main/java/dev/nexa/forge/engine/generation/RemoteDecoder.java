package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.text.ChatFormat;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.IntConsumer;

/** Decodes with the tokens that a {@link TokenServer} chooses. */
public final class RemoteDecoder implements Decoder {
    private static final int MAX_WAITING = 1024;

    private final TokenServer server;
    private final ChatFormat format;
    private final int contextLength;
    private final ThreadPoolExecutor threads;
    private final Map<Sequence, CompletableFuture<Completion>> open = new ConcurrentHashMap<>();

    public RemoteDecoder(TokenServer server, ChatFormat format, int contextLength) {
        this.server = server;
        this.format = format;
        this.contextLength = contextLength;
        threads = new ThreadPoolExecutor(
                server.concurrency(), server.concurrency(), 1, TimeUnit.MINUTES, new LinkedBlockingQueue<>());
        threads.allowCoreThreadTimeOut(true);
    }

    @Override
    public ChatFormat format() {
        return format;
    }

    public void requireToken(int token) {
        if (token < 0 || format.tokenizer().spelling(token).isEmpty()) {
            throw new EngineException("The token " + token + " is not in the model's vocabulary.");
        }
    }

    /** Works like {@link BatchDecoder#generate}. */
    public List<Completion> generate(List<GenerationRequest> requests, IntConsumer progress) {
        List<CompletableFuture<Completion>> answers = new ArrayList<>();
        List<Completion> done = new ArrayList<>();
        try {
            while (done.size() < requests.size()) {
                while (answers.size() < Math.min(requests.size(), done.size() + MAX_WAITING)) {
                    answers.add(answer(requests.get(answers.size())));
                }
                done.add(answers.get(done.size()).get());
                progress.accept(done.size());
            }
            return done;
        } catch (ExecutionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e.getCause());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new CancellationException();
        } finally {
            answers.forEach(answer -> answer.cancel(false));
        }
    }

    @Override
    public CompletableFuture<Completion> answer(GenerationRequest request) {
        requireSupported(request.sampling());
        return submit(Sequence.of(request, format, contextLength), request.sampling(), request.listener());
    }

    @Override
    public CompletableFuture<Completion> complete(String text, Sampling sampling, GenerationRequest.Listener listener) {
        return complete(format.tokenizer().encodeAlone(text), sampling, listener);
    }

    @Override
    public CompletableFuture<Completion> complete(
            int[] tokens, Sampling sampling, GenerationRequest.Listener listener) {
        requireSupported(sampling);
        Arrays.stream(tokens).forEach(this::requireToken);
        return submit(new Sequence(tokens.clone(), sampling, listener, format, contextLength), sampling, listener);
    }

    @Override
    public CompletableFuture<Completion> probe() {
        return complete("Hello", Sampling.greedy(2), (text, tokens) -> true);
    }

    private void requireSupported(Sampling sampling) {
        Guidance guidance = sampling.guidance();
        guidance.logitBias().keySet().forEach(this::requireToken);
        if (guidance.grammar() != null || guidance.scoresPrompt()) {
            throw new EngineException("This model does not run on Forge's engine, so it cannot "
                    + (guidance.scoresPrompt()
                            ? "echo a prompt's logprobs."
                            : "be held to a schema, a pattern, choices or a tool call."));
        }
    }

    private CompletableFuture<Completion> submit(
            Sequence sequence, Sampling sampling, GenerationRequest.Listener listener) {
        if (threads.getQueue().size() >= MAX_WAITING) {
            throw new RejectedExecutionException("Too many requests are waiting; try again.");
        }
        CompletableFuture<Completion> answer = new CompletableFuture<>();
        threads.execute(() -> decode(sequence, sampling, listener, answer));
        open.put(sequence, answer);
        var unused = answer.whenComplete((done, failure) -> open.remove(sequence));
        return answer;
    }

    private void decode(
            Sequence sequence,
            Sampling sampling,
            GenerationRequest.Listener listener,
            CompletableFuture<Completion> answer) {
        if (answer.isDone()) {
            return;
        }
        try {
            int[] prompt = sequence.prompt();
            server.generate(prompt, sequence.maxTokens() - prompt.length, sampling, format.endTokens(), token -> {
                if (sampling.guidance().topLogprobs().isPresent()) {
                    listener.scored(
                            score(token, sampling.guidance().topLogprobs().getAsInt()));
                }
                sequence.append(token.id());
                return !sequence.finished() && !answer.isDone();
            });
            if (!sequence.settle(answer)) {
                throw new EngineException("The model's server stopped in the middle of an answer.");
            }
        } catch (RuntimeException e) {
            answer.completeExceptionally(e);
        }
    }

    private TokenScore score(TokenServer.Token token, int wanted) {
        List<TokenScore> top = token.top().entrySet().stream()
                .sorted(Map.Entry.<Integer, Double>comparingByValue().reversed())
                .limit(wanted)
                .map(other -> TokenScore.of(other.getKey(), other.getValue(), List.of(), format.tokenizer()))
                .toList();
        return TokenScore.of(token.id(), token.logprob(), top, format.tokenizer());
    }

    /** Cancels its answers, and waits until none uses the tokenizer. */
    @Override
    public void close() {
        threads.shutdownNow();
        open.values().forEach(answer -> answer.cancel(false));
        try {
            threads.awaitTermination(1, TimeUnit.MINUTES);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
