package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.text.Message;
import java.util.List;

/** One chat to answer. */
public record GenerationRequest(List<Message> chat, Sampling sampling, Listener listener) {
    /** Follows an answer while it is written. */
    public interface Listener {
        /**
         * Called after each token but the last.
         *
         * @param text the answer so far, without an unfinished character or the possible start of a stop text, so
         *     that the final answer always begins with it
         * @return false to cut the answer off here
         */
        boolean proceed(String text, int tokens);

        /** Called first, if the start of the prompt was known from an earlier request. */
        default void reused(int promptTokens) {}
    }

    public GenerationRequest(List<Message> chat, Sampling sampling) {
        this(chat, sampling, (text, tokens) -> true);
    }
}
