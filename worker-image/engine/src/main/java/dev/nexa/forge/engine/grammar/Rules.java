package dev.nexa.forge.engine.grammar;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The ways to combine rules. */
final class Rules {
    static final Rule NOTHING = text("");

    private Rules() {}

    /** {@code bytes} has one character for each byte. */
    private record Literal(String bytes, int read) implements Rule.Terminal {
        @Override
        public Rule.@Nullable Terminal after(int next) {
            return bytes.charAt(read) == next ? new Literal(bytes, read + 1) : null;
        }

        @Override
        public boolean mayEnd() {
            return read == bytes.length();
        }

        @Override
        public boolean mayContinue() {
            return !mayEnd();
        }
    }

    private record ByteRange(int low, int high) implements Rule.Terminal {
        private static final Literal READ = new Literal("", 0);

        @Override
        public Rule.@Nullable Terminal after(int next) {
            return next >= low && next <= high ? READ : null;
        }

        @Override
        public boolean mayEnd() {
            return false;
        }
    }

    static Rule text(String text) {
        return new Literal(new String(text.getBytes(UTF_8), ISO_8859_1), 0);
    }

    static Rule range(int lowByte, int highByte) {
        return new ByteRange(lowByte, highByte);
    }

    static Rule sequence(Rule... parts) {
        return new Rule() {
            @Override
            public void expand(int index, Stack rest, Closure closure) {
                closure.enter(parts[index], 0, index + 1 == parts.length ? rest : closure.push(this, index + 1, rest));
            }
        };
    }

    static Rule choice(Rule... options) {
        return choice(List.of(options));
    }

    static Rule choice(List<Rule> options) {
        return (progress, rest, closure) -> options.forEach(option -> closure.enter(option, 0, rest));
    }

    static Rule optional(Rule rule) {
        return choice(rule, NOTHING);
    }

    /** The item must not match an empty text. */
    static Rule repeat(Rule item, int min, int max) {
        return new Rule() {
            @Override
            public void expand(int count, Stack rest, Closure closure) {
                if (count >= min) {
                    closure.visit(rest);
                }
                if (count < max) {
                    // Counts that need not be told apart share a state.
                    int next = max == UNBOUNDED ? Math.min(count + 1, min) : count + 1;
                    closure.enter(item, 0, closure.push(this, next, rest));
                }
            }
        };
    }

    static Rule separated(Rule item, Rule separator, int min, int max) {
        if (max == 0) {
            return NOTHING;
        }
        Rule more = repeat(sequence(separator, item), Math.max(0, min - 1), max == Rule.UNBOUNDED ? max : max - 1);
        return min == 0 ? optional(sequence(item, more)) : sequence(item, more);
    }

    /** Lets a rule contain itself. */
    static Rule deferred(Supplier<Rule> rule) {
        return (progress, rest, closure) -> closure.enter(rule.get(), 0, rest);
    }
}
