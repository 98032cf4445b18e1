package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.llama.FrozenAdapter;
import dev.nexa.forge.engine.tensors.Scopes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch.ScalarType;

/**
 * Caches the keys and values of recent requests, so that a prompt with the same prefix skips that part of its prefill.
 * They depend on the adapter, so only requests with the same one share them.
 */
final class PrefixCache implements AutoCloseable {

    /** Prefix lengths are rounded to this, so that prompts with similar matches are prefilled in one pass. */
    private static final int GRAIN = 8;

    /**
     * A prefill after a cached prefix needs a mask, of at most this many elements. A prefill from the start needs none.
     */
    private static final long MAX_MASK_ELEMENTS = 1 << 24;

    /** {@code past} is [layers, keys and values, tokens, keyValueHeads, headSize]. */
    @SuppressWarnings("ArrayRecordComponent") // Entries are told apart by identity.
    private record Entry(FrozenAdapter adapter, int[] tokens, Tensor past) {
        int shared(FrozenAdapter theirs, int[] other) {
            int mismatch = adapter.equals(theirs) ? Arrays.mismatch(tokens, other) : 0;
            return mismatch < 0 ? tokens.length : mismatch;
        }
    }

    /** The least recently used entry comes first. */
    private final List<Entry> entries = new ArrayList<>();

    private final int mostTokens;

    PrefixCache(int mostTokens) {
        this.mostTokens = mostTokens;
    }

    /** Returns the length of the longest cached prefix. It excludes the last token, whose logits give the answer's first token. */
    int knownLength(Sequence sequence) {
        int[] prompt = sequence.prompt();
        return entries.stream()
                .mapToInt(
                        entry -> Math.min(prompt.length - 1, entry.shared(sequence.adapter(), prompt)) / GRAIN * GRAIN)
                .max()
                .orElse(0);
    }

    /** Returns that prefix for a prompt whose rest is read in one pass, unless it is better read whole. */
    List<Integer> knownStart(Sequence sequence) {
        int[] prompt = sequence.prompt();
        int known = knownLength(sequence);
        boolean worthwhile = (long) (prompt.length - known) * prompt.length <= MAX_MASK_ELEMENTS;
        return Arrays.stream(prompt).limit(worthwhile ? known : 0).boxed().toList();
    }

    /** Returns the keys and values of a prompt's first tokens, which must be cached. */
    Tensor past(Sequence sequence, int length) {
        Entry found = entries.stream()
                .filter(entry -> entry.shared(sequence.adapter(), sequence.prompt()) >= length)
                .reduce((older, newer) -> newer)
                .orElseThrow();
        touch(found);
        return found.past().narrow(2, 0, length);
    }

    /** Copies {@code past}, which has the keys and values of these tokens. */
    void remember(FrozenAdapter adapter, int[] tokens, Tensor past) {
        int length = Math.min(tokens.length, mostTokens) / GRAIN * GRAIN;
        if (length == 0 || entries.stream().anyMatch(entry -> entry.shared(adapter, tokens) >= length)) {
            return;
        }
        List.copyOf(entries).stream()
                .filter(entry -> entry.shared(adapter, tokens) == entry.tokens().length)
                .forEach(this::forget);
        while (length
                        + entries.stream()
                                .mapToInt(entry -> entry.tokens().length)
                                .sum()
                > mostTokens) {
            forget(entries.get(0));
        }
        entries.add(
                new Entry(adapter, Arrays.copyOf(tokens, length), Scopes.kept(() -> copy(past.narrow(2, 0, length)))));
    }

    /** A KV cache in fp64 holds only widened fp32 values, so half of its memory will do. */
    private static Tensor copy(Tensor past) {
        return past.scalar_type().intern() == ScalarType.Double ? past.to(ScalarType.Float) : past.clone();
    }

    void forgetAll(FrozenAdapter adapter) {
        List.copyOf(entries).stream()
                .filter(entry -> entry.adapter().equals(adapter))
                .forEach(this::forget);
    }

    @Override
    public void close() {
        List.copyOf(entries).forEach(this::forget);
    }

    private void touch(Entry entry) {
        entries.remove(entry);
        entries.add(entry);
    }

    private void forget(Entry entry) {
        entries.remove(entry);
        entry.past().close();
    }
}
