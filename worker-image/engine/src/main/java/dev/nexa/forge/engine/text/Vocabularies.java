package dev.nexa.forge.engine.text;

import dev.nexa.forge.engine.failures.EngineException;

/** Compares the vocabularies of two models. */
public final class Vocabularies {

    private Vocabularies() {}

    /** Throws {@link EngineException} unless every id below {@code size} is the same token, or none, in both. */
    public static void requireSame(Tokenizer one, Tokenizer other, int size) {
        for (int id = 0; id < size; id++) {
            String own = one.spelling(id);
            if (!own.equals(other.spelling(id))) {
                throw new EngineException("The vocabularies differ: token %d is '%s' in one and '%s' in the other."
                        .formatted(id, own, other.spelling(id)));
            }
        }
    }
}
