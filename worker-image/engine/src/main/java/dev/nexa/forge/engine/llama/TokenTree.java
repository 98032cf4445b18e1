package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.Placement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Several sequences packed into a prefix tree, with no padding and each shared prefix stored once. A token attends only
 * to its ancestors, so every sequence gets the result that it would get alone.
 */
public final class TokenTree {
    private static final int MAX_EXTRA_PREFIX = 1024;

    private static final int ROOT = -1;

    private record Node(int parent, int token, int position) {}

    private final int past;
    private final int preferredSize;
    private final List<Node> nodes = new ArrayList<>();
    private final Map<Node, Integer> indices = new HashMap<>();
    private final List<int[]> paths = new ArrayList<>();

    private TokenTree(int past, int preferredSize) {
        this.past = past;
        this.preferredSize = preferredSize;
    }

    /** Keeps the order: the trees' {@link #paths}, one tree after another, are the given sequences. */
    public static List<TokenTree> pack(List<int[]> sequences) {
        return pack(
                sequences, 0, DevicePlan.forCpu(Placement.NumberType.FLOAT32).inferenceTokens());
    }

    /**
     * Leaves out the first {@code past} tokens, which all of the sequences share and whose keys are cached. A tree has
     * up to {@code size} tokens beyond a shared prefix, or one longer sequence.
     */
    public static List<TokenTree> pack(List<int[]> sequences, int past, int size) {
        return packGroups(sequences.stream().map(List::of).toList(), past, size);
    }

    /** Works like {@link #pack}, but keeps each group's sequences in one tree. */
    public static List<TokenTree> packGroups(List<List<int[]>> groups, int past, int size) {
        List<TokenTree> trees = new ArrayList<>();
        for (List<int[]> group : groups) {
            if (trees.isEmpty() || !trees.get(trees.size() - 1).hasRoomFor(group)) {
                trees.add(new TokenTree(past, size));
            }
            group.forEach(trees.get(trees.size() - 1)::add);
        }
        return trees;
    }

    /** Returns, for each sequence, the indices of its tokens in the tree. */
    public List<int[]> paths() {
        return Collections.unmodifiableList(paths);
    }

    public int[] tokens() {
        return nodes.stream().mapToInt(Node::token).toArray();
    }

    public int[] positions() {
        return nodes.stream().mapToInt(Node::position).toArray();
    }

    /** Returns this model's attention, with each layer's sliding window. Keys and values start with the cached ones. */
    public Attention attention(Llama model) {
        Variant variant = model.config().variant();
        Attention whole = new TreeAttention(paths, past, Integer.MAX_VALUE, model.placement(), model.plan());
        if (paths.stream().noneMatch(path -> variant.slidesWithin(past + path.length))) {
            return whole;
        }
        Attention windowed = new TreeAttention(paths, past, variant.window(), model.placement(), model.plan());
        return (layer, queries, keys, values) ->
                (variant.windowedLayers().contains(layer) ? windowed : whole).attend(layer, queries, keys, values);
    }

    /** Returns attention with no sliding window. */
    public Attention attention(Placement placement) {
        return new TreeAttention(paths, past, Integer.MAX_VALUE, placement, DevicePlan.forCpu(placement.numberType()));
    }

    private boolean hasRoomFor(List<int[]> group) {
        int[] sequence = group.get(0);
        int branches = group.stream()
                .skip(1)
                .filter(other -> !Arrays.equals(sequence, other))
                .mapToInt(other -> other.length - Arrays.mismatch(sequence, other))
                .sum();
        int position = past;
        Integer parent = ROOT;
        while (position < sequence.length
                && (parent = indices.get(new Node(parent, sequence[position], position))) != null) {
            position++;
        }
        // A long common prefix, such as a system prompt, is worth sharing even in a larger tree.
        return nodes.size() + sequence.length - position + branches
                <= preferredSize + Math.min(position - past, MAX_EXTRA_PREFIX);
    }

    private void add(int[] sequence) {
        int[] path = new int[sequence.length - past];
        for (int step = 0; step < path.length; step++) {
            Node node = new Node(step == 0 ? ROOT : path[step - 1], sequence[past + step], past + step);
            path[step] = indices.computeIfAbsent(node, absent -> {
                nodes.add(absent);
                return nodes.size() - 1;
            });
        }
        paths.add(path);
    }
}
