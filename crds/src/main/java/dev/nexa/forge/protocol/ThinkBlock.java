package dev.nexa.forge.protocol;

import java.util.Optional;

/**
 * The reasoning that a model's reply starts with, and the answer after it.
 *
 * @param closed is false if the reply ends within the block, and so has no answer
 */
public record ThinkBlock(String reasoning, String answer, boolean closed) {
    public static final String OPEN = "<think>";
    private static final String CLOSE = "</think>";

    /** Some chat templates open the block in the prompt, so that the reply has only its closing tag. */
    public static Optional<ThinkBlock> in(String reply) {
        int open = reply.indexOf(OPEN);
        int close = reply.indexOf(CLOSE);
        boolean opened = opens(reply);
        if (!opened && (close < 0 || (open >= 0 && open < close))) {
            return Optional.empty();
        }
        return Optional.of(new ThinkBlock(
                reply.substring(opened ? open + OPEN.length() : 0, close < 0 ? reply.length() : close)
                        .strip(),
                close < 0 ? "" : reply.substring(close + CLOSE.length()).stripLeading(),
                close >= 0));
    }

    static boolean opens(String reply) {
        return reply.stripLeading().startsWith(OPEN);
    }

    /** Returns the reply as a model writes it. */
    public String text() {
        return OPEN + "\n" + reasoning + (closed ? "\n" + CLOSE + "\n\n" + answer : "");
    }
}
