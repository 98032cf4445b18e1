package dev.nexa.forge.engine.grammar;

import org.jspecify.annotations.Nullable;

/** A part of a grammar over bytes. */
interface Rule {
    int UNBOUNDED = Integer.MAX_VALUE;

    /**
     * Tells the closure what may come next.
     *
     * @param progress how far into this rule the text is, in the rule's own terms; it starts at 0
     * @param rest what follows the rule
     */
    void expand(int progress, Stack rest, Closure closure);

    /** A rule that reads bytes itself. It is a value, so that equal ones lead to one state. */
    interface Terminal extends Rule {
        /** Returns what is left to read after this byte, or null if the byte cannot come here. */
        @Nullable
        Terminal after(int next);

        boolean mayEnd();

        default boolean mayContinue() {
            return true;
        }

        @Override
        default void expand(int progress, Stack rest, Closure closure) {
            if (mayEnd()) {
                closure.visit(rest);
            }
            if (mayContinue()) {
                closure.expect(this, rest);
            }
        }
    }
}
