package dev.nexa.forge.engine.grammar;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Follows one text through a grammar. It builds a deterministic automaton as it goes, so that trying every token of a
 * vocabulary takes a lookup for each byte. It is not thread-safe.
 */
public final class Matcher {
    private static final int BYTES = 256;

    /** Work is counted in stacks that were visited. A state's table takes the memory of about this many. */
    private static final int WORK_FOR_A_STATE = 16;

    /** This bounds the time of one token, during which other answers wait. */
    private static final int MAX_WORK_BETWEEN_READS = 1_000_000;

    private static final int MAX_WORK_KEPT = 100_000;
    private static final int MAX_FORCED_BYTES = 64;

    private final Map<Stack.Frame, Stack> stacks = new HashMap<>();
    private final Map<List<Closure.Expected>, State> states = new HashMap<>();
    private final State dead = new State(List.of(), false);
    private State current;
    private long kept;
    private long sinceRead;

    private static final class State {
        final List<Closure.Expected> expected;
        final boolean mayEnd;
        final @Nullable State[] next = new State[BYTES];

        State(List<Closure.Expected> expected, boolean mayEnd) {
            this.expected = expected;
            this.mayEnd = mayEnd;
        }

        State(Closure closure) {
            this(closure.expected(), closure.mayEnd());
        }
    }

    Matcher(Rule start) {
        current = new State(Closure.of(start, stacks));
    }

    /** Whether the text can go on with the bytes from this offset, and still be finished. */
    public boolean allows(byte[] bytes, int offset) {
        return !after(bytes, offset).equals(dead);
    }

    /** Whether the text may end after these bytes. */
    boolean mayEndWith(byte[] bytes) {
        return after(bytes, 0).mayEnd;
    }

    public void read(byte[] bytes, int offset) {
        current = after(bytes, offset);
        kept += sinceRead;
        sinceRead = 0;
        if (kept > MAX_WORK_KEPT) {
            kept = 0;
            states.clear();
            stacks.clear();
            current = new State(current.expected, current.mayEnd);
        }
    }

    long work() {
        return kept + sinceRead;
    }

    public boolean mayEnd() {
        return current.mayEnd;
    }

    public boolean mustEnd() {
        return current.mayEnd && current.expected.isEmpty();
    }

    /** Returns the bytes that come next in every text that the grammar allows. */
    public byte[] forced() {
        ByteArrayOutputStream forced = new ByteArrayOutputStream();
        for (State state = current; !state.mayEnd && forced.size() < MAX_FORCED_BYTES; ) {
            State from = state;
            int[] options = IntStream.range(0, BYTES)
                    .filter(next -> !step(from, next).equals(dead))
                    .limit(2)
                    .toArray();
            if (options.length != 1) {
                break;
            }
            forced.write(options[0]);
            state = step(state, options[0]);
        }
        return forced.toByteArray();
    }

    private State after(byte[] bytes, int offset) {
        State state = current;
        for (int index = offset; index < bytes.length && !state.equals(dead); index++) {
            state = step(state, Byte.toUnsignedInt(bytes[index]));
        }
        return state;
    }

    private State step(State from, int next) {
        State known = from.next[next];
        if (known != null) {
            return known;
        }
        List<Closure.Expected> left = new ArrayList<>();
        for (Closure.Expected expected : from.expected) {
            Rule.Terminal after = expected.terminal().after(next);
            if (after != null) {
                left.add(new Closure.Expected(after, expected.rest()));
            }
        }
        State found = left.isEmpty() ? dead : states.computeIfAbsent(left, this::state);
        from.next[next] = found;
        return found;
    }

    private State state(List<Closure.Expected> left) {
        Closure closure = Closure.of(left, stacks);
        sinceRead += WORK_FOR_A_STATE + closure.size();
        if (sinceRead > MAX_WORK_BETWEEN_READS) {
            throw Closure.tooAmbiguous();
        }
        return new State(closure);
    }
}
