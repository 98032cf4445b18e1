package dev.nexa.forge.engine.grammar;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The rules that a text has yet to finish, innermost first. {@link Closure} makes equal stacks one object. */
final class Stack {
    static final Stack EMPTY = new Stack(null);

    record Frame(Rule rule, int progress, Stack rest) {}

    private final @Nullable Frame top;

    Stack(@Nullable Frame top) {
        this.top = top;
    }

    Optional<Frame> top() {
        return Optional.ofNullable(top);
    }
}
