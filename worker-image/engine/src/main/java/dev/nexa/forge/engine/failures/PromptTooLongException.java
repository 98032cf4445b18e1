package dev.nexa.forge.engine.failures;

/** Thrown when a prompt leaves no room in the model's context for an answer. */
public final class PromptTooLongException extends EngineException {
    public PromptTooLongException(int promptTokens, int contextLength) {
        super("The prompt has %d tokens, but the model's context holds %d, the answer included."
                .formatted(promptTokens, contextLength));
    }
}
