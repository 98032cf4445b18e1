package dev.nexa.forge.engine.grammar;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Finds the terminals that may read the next byte, from some stacks. */
final class Closure {
    /** Alternatives that begin alike and contain themselves can double the stacks at each level. */
    private static final int MAX_STACKS = 100_000;

    record Expected(Rule.Terminal terminal, Stack rest) {}

    private final Map<Stack.Frame, Stack> stacks;
    private final Set<Stack> seen = new HashSet<>();
    private final Deque<Stack> pending = new ArrayDeque<>();
    private final List<Expected> expected = new ArrayList<>();

    private Closure(Map<Stack.Frame, Stack> stacks) {
        this.stacks = stacks;
    }

    /** {@code stacks} holds the stacks that have been made so far. */
    static Closure of(List<Expected> starts, Map<Stack.Frame, Stack> stacks) {
        Closure closure = new Closure(stacks);
        starts.forEach(start -> closure.enter(start.terminal(), 0, start.rest()));
        return closure.completed();
    }

    static Closure of(Rule start, Map<Stack.Frame, Stack> stacks) {
        Closure closure = new Closure(stacks);
        closure.enter(start, 0, Stack.EMPTY);
        return closure.completed();
    }

    private Closure completed() {
        while (!pending.isEmpty()) {
            pending.pop().top().ifPresent(top -> top.rule().expand(top.progress(), top.rest(), this));
            if (seen.size() > MAX_STACKS) {
                throw tooAmbiguous();
            }
        }
        return this;
    }

    static GrammarException tooAmbiguous() {
        return new GrammarException("The schema or the pattern matches a text in too many ways; make it simpler.");
    }

    int size() {
        return seen.size();
    }

    Stack push(Rule rule, int progress, Stack rest) {
        return stacks.computeIfAbsent(new Stack.Frame(rule, progress, rest), Stack::new);
    }

    void enter(Rule rule, int progress, Stack rest) {
        visit(push(rule, progress, rest));
    }

    void visit(Stack stack) {
        if (seen.add(stack)) {
            pending.push(stack);
        }
    }

    void expect(Rule.Terminal terminal, Stack rest) {
        expected.add(new Expected(terminal, rest));
    }

    List<Expected> expected() {
        return expected;
    }

    boolean mayEnd() {
        return seen.contains(Stack.EMPTY);
    }
}
