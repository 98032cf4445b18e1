package dev.nexa.forge.engine;

import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.TextWindows;
import java.util.List;

/** Turns chats and texts into one model's tokens, with a loss mask. */
public interface ExampleSource {
    /**
     * Puts a loss on each assistant's turn that has the weight 1.
     *
     * @throws UnusableChatException for a chat that cannot be learned as it is, or has more than {@code maxTokens}
     */
    Example example(Chat chat, int maxTokens);

    /** Cuts a plain text into {@link TextWindows} of at most {@code maxTokens}. No chat template is applied. */
    List<Example> text(String text, int maxTokens);
}
