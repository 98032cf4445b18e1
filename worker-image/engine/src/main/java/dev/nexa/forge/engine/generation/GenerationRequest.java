package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import java.util.List;

/**
 * One chat to answer.
 *
 * @param tools as in {@link Chat}
 */
public record GenerationRequest(List<Message> chat, Sampling sampling, Listener listener, List<String> tools) {
    /** Receives an answer while it is generated. */
    public interface Listener {
        /**
         * Is called after each token but the last.
         *
         * @param text the answer so far, without an incomplete character or a possible prefix of a stop sequence, so
         *     that the final answer always begins with it
         * @return false to truncate the answer here
         */
        boolean proceed(String text, int tokens);

        /** Is called first, if a prefix of the prompt was cached by an earlier request. */
        default void reused(int promptTokens) {}

        /** Is called for each token that the {@link Guidance} asks about, in order, and before {@link #proceed}. */
        default void scored(TokenScore token) {}
    }

    public GenerationRequest(Chat chat, Sampling sampling, Listener listener) {
        this(chat.messages(), sampling, listener, chat.tools());
    }

    public GenerationRequest(Chat chat, Sampling sampling) {
        this(chat, sampling, (text, tokens) -> true);
    }

    public GenerationRequest(List<Message> chat, Sampling sampling, Listener listener) {
        this(chat, sampling, listener, List.of());
    }

    public GenerationRequest(List<Message> chat, Sampling sampling) {
        this(chat, sampling, (text, tokens) -> true);
    }
}
