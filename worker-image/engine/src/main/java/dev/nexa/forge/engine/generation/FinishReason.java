package dev.nexa.forge.engine.generation;

/** Why an answer ended. */
public enum FinishReason {
    /** The model ended its turn, or generated a stop sequence. */
    STOP,
    /** The answer was truncated by the token limit, the end of the context or its listener. */
    LENGTH
}
