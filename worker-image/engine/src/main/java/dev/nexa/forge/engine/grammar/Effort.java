package dev.nexa.forge.engine.grammar;

/** Bounds the work of compiling one request's patterns, however many it has. */
final class Effort {
    private long left = 20_000_000;

    void spend(long steps) {
        left -= steps;
        if (left < 0) {
            throw new GrammarException(
                    "The patterns are too large; lower their counts of repetition, or the 'maxLength' beside them.");
        }
    }
}
