package dev.nexa.forge.engine.grammar;

import dev.nexa.forge.engine.failures.EngineException;

/** A schema or a pattern that cannot be guaranteed. */
public final class GrammarException extends EngineException {
    private static final long serialVersionUID = 1;

    GrammarException(String message) {
        super(message);
    }
}
