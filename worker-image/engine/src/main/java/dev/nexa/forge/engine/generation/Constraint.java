package dev.nexa.forge.engine.generation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.grammar.Grammar;
import dev.nexa.forge.engine.grammar.GrammarException;
import dev.nexa.forge.engine.grammar.Matcher;
import dev.nexa.forge.engine.text.ChatFormat;
import dev.nexa.forge.engine.text.TokenBytes;
import java.util.BitSet;

/** Holds one answer's tokens to a grammar. */
final class Constraint {
    private final Matcher matcher;
    private final ChatFormat format;
    private final TokenBytes tokens;
    private final BitSet endTokens = new BitSet();
    private boolean empty = true;

    Constraint(Grammar grammar, ChatFormat format) {
        this.matcher = grammar.matcher();
        this.format = format;
        this.tokens = format.tokenizer().bytes();
        format.endTokens().stream().filter(token -> token >= 0).forEach(endTokens::set);
    }

    /** A special token adds no text, and may come wherever the text may end. */
    boolean allows(int token) {
        byte[] bytes = tokens.of(token);
        if (bytes == null) {
            return false;
        }
        if (bytes.length == 0) {
            return matcher.mayEnd();
        }
        return endTokens.get(token) ? matcher.mayEnd() : matcher.allows(bytes, firstByte(bytes));
    }

    void read(int token) {
        byte[] bytes = requireNonNull(tokens.of(token));
        if (bytes.length > 0) {
            matcher.read(bytes, firstByte(bytes));
            empty = false;
        }
    }

    boolean isComplete() {
        return matcher.mustEnd();
    }

    /** Returns the usual tokens of the text that must come next. The model may spell it with others. */
    int[] forced() {
        try {
            byte[] bytes = matcher.forced();
            return bytes.length < 2 ? new int[0] : format.tokenizer().encode(new String(bytes, UTF_8));
        } catch (GrammarException reportedWhenItIsSampled) {
            return new int[0];
        }
    }

    private int firstByte(byte[] bytes) {
        return empty && bytes[0] == ' ' && tokens.dropsFirstSpace() ? 1 : 0;
    }
}
