package dev.nexa.forge.steps.serve;

import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.FinishReason;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.TokenScore;
import dev.nexa.forge.engine.text.Message;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One of a request's answers. The decoder's thread calls it while it is written, and the request's thread afterwards. */
final class Choice implements GenerationRequest.Listener {
    /**
     * The part of an answer since the last one.
     *
     * @param offset the characters of the tokens that were scored before it
     * @param finishReason is null before the last part
     */
    record Part(
            int index,
            Message turn,
            List<TokenScore> scores,
            int offset,
            @Nullable String finishReason) {}

    private final int index;
    private final CompletionRequest request;
    private final CallReader calls;
    private final Runnable onToken;
    private final Consumer<Part> stream;
    private final List<TokenScore> scores = new ArrayList<>();
    private String echo;
    private int sent;
    private int offset;
    private int reusedTokens;

    /** {@code echo} precedes the answer. Only a request that streams has parts before its last. */
    Choice(int index, CompletionRequest request, String echo, Runnable onToken, Consumer<Part> stream) {
        this.onToken = onToken;
        this.index = index;
        this.request = request;
        this.calls = request.calls();
        this.echo = echo;
        this.stream = stream;
    }

    @Override
    public boolean proceed(String text, int tokens) {
        onToken.run();
        if (request.stream()) {
            Part part = part(Message.assistant(text.substring(0, calls.settled(text))), null);
            if (!part.turn.content().isEmpty() || !part.scores.isEmpty()) {
                stream.accept(part);
            }
        }
        return true;
    }

    @Override
    public void reused(int promptTokens) {
        reusedTokens = promptTokens;
    }

    @Override
    public void scored(TokenScore token) {
        scores.add(token);
    }

    int reusedTokens() {
        return reusedTokens;
    }

    Part last(Completion completion) {
        if (request.promptOnly()) {
            scores.subList(Math.max(0, scores.size() - 1), scores.size()).clear();
            return part(Message.assistant(""), "length");
        }
        Message turn = calls.read(completion.text());
        if (completion.finishReason() == FinishReason.LENGTH) {
            return part(turn, "length");
        }
        return part(turn, turn.toolCalls().isEmpty() ? "stop" : "tool_calls");
    }

    private Part part(Message soFar, @Nullable String finishReason) {
        String added = soFar.content().substring(Math.min(sent, soFar.content().length()));
        Part part = new Part(index, soFar.withContent(echo + added), List.copyOf(scores), offset, finishReason);
        sent += added.length();
        offset += scores.stream().mapToInt(Logprobs::characters).sum();
        scores.clear();
        echo = "";
        return part;
    }
}
