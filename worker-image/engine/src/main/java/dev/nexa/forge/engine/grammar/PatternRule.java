package dev.nexa.forge.engine.grammar;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The texts that match a regular expression and have a length within bounds. It is a nondeterministic automaton. */
final class PatternRule implements Rule {
    private static final int END = 0;
    private static final int STEPS_TO_BUILD_A_STATE = 200;

    /** A state reads one character and goes to its only target, or goes to any of its targets without reading. */
    private record State(@Nullable Rule character, List<Integer> targets) {}

    private final List<State> states = new ArrayList<>(List.of(new State(null, List.of())));
    private final int start;

    /** For each number of characters read, the states from which the text can be finished. The last may stand for more. */
    private final BitSet[] viable;

    PatternRule(
            RegexParser.Regex regex, Function<CodePoints, Rule> writing, int minLength, int maxLength, Effort effort) {
        Map<CodePoints, Optional<Rule>> written = new HashMap<>();
        start = compile(
                regex,
                END,
                characters -> written.computeIfAbsent(
                        characters,
                        key -> Optional.of(key).filter(CodePoints::isWritable).map(writing)),
                effort);
        int last = maxLength == UNBOUNDED ? minLength : maxLength;
        effort.spend((last + 1L) * (states.size() + STEPS_TO_BUILD_A_STATE));
        viable = new BitSet[last + 1];
        List<List<Integer>> sources = sources();
        for (int length = last; length >= 0; length--) {
            BitSet seeds = new BitSet();
            seeds.set(END, length >= minLength);
            if (length < last) {
                viable[length + 1].stream()
                        .forEach(target -> sources.get(target).stream()
                                .filter(source -> states.get(source).character != null)
                                .forEach(seeds::set));
            }
            viable[length] = reaching(seeds, sources, length == last && maxLength == UNBOUNDED);
        }
        if (!viable[0].get(start)) {
            throw new GrammarException("No text matches a pattern and has the length that is asked for.");
        }
    }

    @Override
    public void expand(int progress, Stack rest, Closure closure) {
        int index = progress == 0 ? start : (progress - 1) % states.size();
        int length = progress == 0 ? 0 : (progress - 1) / states.size();
        if (!viable[length].get(index)) {
            return;
        }
        State state = states.get(index);
        if (index == END) {
            closure.visit(rest);
        } else if (state.character == null) {
            state.targets.forEach(target -> closure.enter(this, progress(target, length), rest));
        } else {
            int next = progress(state.targets.get(0), Math.min(length + 1, viable.length - 1));
            closure.enter(state.character, 0, closure.push(this, next, rest));
        }
    }

    private int progress(int state, int length) {
        return 1 + length * states.size() + state;
    }

    /** Returns the state that matches the expression and then goes on to {@code next}. */
    private int compile(
            RegexParser.Regex regex, int next, Function<CodePoints, Optional<Rule>> writing, Effort effort) {
        effort.spend(STEPS_TO_BUILD_A_STATE);
        if (regex instanceof RegexParser.OneOf one) {
            Optional<Rule> character = writing.apply(one.characters());
            return add(new State(character.orElse(null), character.isPresent() ? List.of(next) : List.of()));
        }
        if (regex instanceof RegexParser.Choice choice) {
            return add(new State(
                    null,
                    choice.options().stream()
                            .map(option -> compile(option, next, writing, effort))
                            .toList()));
        }
        int first = next;
        if (regex instanceof RegexParser.Sequence sequence) {
            for (int index = sequence.parts().size() - 1; index >= 0; index--) {
                first = compile(sequence.parts().get(index), first, writing, effort);
            }
            return first;
        }
        RegexParser.Repeat repeat = (RegexParser.Repeat) regex;
        if (repeat.max() == UNBOUNDED) {
            List<Integer> targets = new ArrayList<>(List.of(next));
            first = add(new State(null, targets));
            targets.add(compile(repeat.item(), first, writing, effort));
        } else {
            for (int count = repeat.min(); count < repeat.max(); count++) {
                first = add(new State(null, List.of(next, compile(repeat.item(), first, writing, effort))));
            }
        }
        for (int count = 0; count < repeat.min(); count++) {
            first = compile(repeat.item(), first, writing, effort);
        }
        return first;
    }

    private int add(State state) {
        states.add(state);
        return states.size() - 1;
    }

    private List<List<Integer>> sources() {
        List<List<Integer>> sources = Stream.<List<Integer>>generate(ArrayList::new)
                .limit(states.size())
                .toList();
        IntStream.range(0, states.size())
                .forEach(source -> states.get(source)
                        .targets
                        .forEach(target -> sources.get(target).add(source)));
        return sources;
    }

    /** Adds the states that lead to these, by reading characters too if {@code reading}. */
    private BitSet reaching(BitSet found, List<List<Integer>> sources, boolean reading) {
        Deque<Integer> pending = new ArrayDeque<>(found.stream().boxed().toList());
        while (!pending.isEmpty()) {
            for (int source : sources.get(pending.pop())) {
                if (!found.get(source) && (reading || states.get(source).character == null)) {
                    found.set(source);
                    pending.push(source);
                }
            }
        }
        return found;
    }
}
