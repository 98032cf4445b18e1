package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.failures.PromptTooLongException;
import dev.nexa.forge.engine.grammar.Grammar;
import dev.nexa.forge.engine.llama.FrozenAdapter;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.ChatFormat;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One answer in progress. */
final class Sequence {
    private static final char UNFINISHED_CHARACTER = '\uFFFD';

    private final Sampling sampling;
    private final GenerationRequest.Listener listener;
    private final ChatFormat format;
    private final Sampler sampler;
    private final int[] prompt;
    private final int limit;
    private final @Nullable Constraint constraint;
    private FrozenAdapter adapter = FrozenAdapter.NONE;
    private int promptRead;
    private @Nullable EngineException failure;
    private final List<Integer> answer = new ArrayList<>();
    private @Nullable Completion completion;

    static Sequence of(GenerationRequest request, ChatFormat format, int contextLength) {
        int[] prompt = request.chat().isEmpty() ? new int[0] : format.prompt(new Chat(request.chat(), request.tools()));
        if (prompt.length == 0) {
            throw new EngineException("The chat is empty.");
        }
        return new Sequence(prompt, request.sampling(), request.listener(), format, contextLength);
    }

    Sequence(
            int[] prompt,
            Sampling sampling,
            GenerationRequest.Listener listener,
            ChatFormat format,
            int contextLength) {
        this.sampling = sampling;
        this.listener = listener;
        this.format = format;
        this.sampler = new Sampler(sampling);
        this.prompt = prompt;
        if (prompt.length == 0) {
            throw new EngineException("The prompt is empty.");
        }
        if (prompt.length >= contextLength) {
            throw new PromptTooLongException(prompt.length, contextLength);
        }
        this.limit = Math.min(sampling.maxNewTokens(), contextLength - prompt.length);
        Grammar grammar = sampling.guidance().grammar();
        this.constraint = grammar == null ? null : new Constraint(grammar, format);
        if (scoresPrompt()) {
            listener.scored(TokenScore.of(prompt[0], Double.NaN, List.of(), format.tokenizer()));
        }
    }

    /** Sets its adapter, before any token is read. */
    Sequence with(FrozenAdapter own) {
        adapter = own;
        return this;
    }

    FrozenAdapter adapter() {
        return adapter;
    }

    int[] prompt() {
        return prompt;
    }

    /** Returns the tokens that have gone through the model, which are all but the last. */
    int[] read() {
        return IntStream.concat(Arrays.stream(prompt), answer.stream().mapToInt(Integer::intValue))
                .limit(readLength())
                .toArray();
    }

    int readLength() {
        return answer.isEmpty() ? promptRead : lastPosition();
    }

    /** Records that this many tokens of the prompt came from the prefix cache. */
    void reused(int tokens) {
        promptRead = tokens;
        listener.reused(tokens);
    }

    int promptRead() {
        return promptRead;
    }

    int promptLeft() {
        return prompt.length - promptRead;
    }

    void readPrompt(int tokens) {
        promptRead = tokens;
    }

    boolean scoresPrompt() {
        return sampling.guidance().scoresPrompt();
    }

    /** Reports the prompt's token at this position, with the logits that predict it. */
    void scorePrompt(int position, float[] logits) {
        failingAlone(() -> listener.scored(score(prompt[position], logits)));
    }

    /** Whether its logits need more than a {@link DeviceSampler} does. */
    boolean guided() {
        return !sampling.guidance().equals(Guidance.NONE);
    }

    List<Integer> answer() {
        return answer;
    }

    /** Returns the last token, and up to this many that may follow it. */
    int[] nextInputs(Drafts drafts, int most, boolean cautious) {
        int[] forced = constraint == null ? new int[0] : constraint.forced();
        return IntStream.concat(
                        IntStream.of(lastToken()),
                        Arrays.stream(forced.length > 0 ? forced : drafts.guess(this, cautious))
                                .takeWhile(token -> !format.endTokens().contains(token))
                                .limit(Math.min(most, limit - answer.size() - 1)))
                .toArray();
    }

    /** Returns the maximum length, including the prompt. */
    int maxTokens() {
        return prompt.length + limit;
    }

    void abandon() {
        finish("", FinishReason.LENGTH);
    }

    int lastToken() {
        return answer.get(answer.size() - 1);
    }

    int lastPosition() {
        return prompt.length + answer.size() - 1;
    }

    boolean answering() {
        return !answer.isEmpty() && !finished();
    }

    boolean finished() {
        return completion != null || failed();
    }

    boolean failed() {
        return failure != null;
    }

    Completion completion() {
        if (failure != null) {
            throw failure;
        }
        return Objects.requireNonNull(completion);
    }

    /** Passes on the outcome, and returns whether there is one. */
    boolean settle(CompletableFuture<Completion> future) {
        if (failure != null) {
            future.completeExceptionally(failure);
        } else if (completion != null) {
            future.complete(completion);
        }
        return finished();
    }

    void advance(float[] logits) {
        failingAlone(() -> {
            Guidance guidance = sampling.guidance();
            float[] adjusted = guidance.topLogprobs().isPresent() ? logits.clone() : logits;
            guidance.adjust(adjusted, answer);
            int token = constraint == null
                    ? sampler.next(adjusted, answer.size())
                    : sampler.next(adjusted, answer.size(), constraint::allows);
            if (guidance.topLogprobs().isPresent()) {
                listener.scored(score(token, logits));
            }
            if (constraint != null && !format.endTokens().contains(token)) {
                constraint.read(token);
            }
            append(token);
        });
    }

    private TokenScore score(int token, float[] logits) {
        return TokenScore.of(token, logits, sampling.guidance().topLogprobs().orElse(0), format.tokenizer());
    }

    /** One answer's failure does not end the others in its batch. */
    private void failingAlone(Runnable work) {
        try {
            work.run();
        } catch (EngineException e) {
            failure = e;
        }
    }

    Stream<DeviceSampler.Draw> nextDraws(int count) {
        return IntStream.range(answer.size(), answer.size() + count)
                .mapToObj(step -> new DeviceSampler.Draw(sampling, step));
    }

    void append(int token) {
        boolean endOfTurn = format.endTokens().contains(token);
        answer.add(token);
        String text = format.tokenizer().decode(endOfTurn ? answer.subList(0, answer.size() - 1) : answer);
        OptionalInt stop = sampling.stop().stream()
                .mapToInt(text::indexOf)
                .filter(index -> index >= 0)
                .min();
        if (endOfTurn || stop.isPresent() || (constraint != null && constraint.isComplete())) {
            finish(text.substring(0, stop.orElse(text.length())), FinishReason.STOP);
        } else if (answer.size() == limit || !listener.proceed(settled(text), answer.size())) {
            finish(text, FinishReason.LENGTH);
        }
    }

    private void finish(String text, FinishReason reason) {
        completion = new Completion(text, reason, prompt.length, answer.size());
    }

    /** Returns the prefix of the text that later tokens cannot change. */
    private String settled(String text) {
        int whole = text.length();
        while (whole > 0 && text.charAt(whole - 1) == UNFINISHED_CHARACTER) {
            whole--;
        }
        int end = whole;
        for (String stop : sampling.stop()) {
            for (int start = Math.max(0, whole - stop.length()); start < end; start++) {
                if (text.regionMatches(start, stop, 0, whole - start)) {
                    end = start;
                }
            }
        }
        return text.substring(0, end);
    }
}
