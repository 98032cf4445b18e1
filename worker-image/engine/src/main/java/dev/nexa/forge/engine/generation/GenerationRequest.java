package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.text.Message;
import java.util.List;

/** One chat to answer. */
public record GenerationRequest(List<Message> chat, Sampling sampling, Listener listener) {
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
    }

    public GenerationRequest(List<Message> chat, Sampling sampling) {
        this(chat, sampling, (text, tokens) -> true);
    }
}
