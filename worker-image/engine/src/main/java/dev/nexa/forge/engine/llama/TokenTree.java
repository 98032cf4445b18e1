package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.bytedeco.pytorch.DoubleOptional;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorOptional;
import org.bytedeco.pytorch.global.torch;

/**
 * Several sequences packed into one run of tokens, with no padding and each shared prefix stored once. A token sees
 * only its ancestors, so every sequence gets the numbers that it would get alone.
 */
public final class TokenTree {
    /** Attention costs the square of a tree's size, and past this it outweighs what sharing saves. */
    private static final int PREFERRED_SIZE = 512;

    private static final int ROOT = -1;

    private record Node(int parent, int token, int position) {}

    private final List<Node> nodes = new ArrayList<>();
    private final Map<Node, Integer> indices = new HashMap<>();
    private final List<int[]> paths = new ArrayList<>();

    private TokenTree() {}

    /** Keeps the order: the trees' {@link #paths}, one tree after another, are the given sequences. */
    public static List<TokenTree> pack(List<int[]> sequences) {
        List<TokenTree> trees = new ArrayList<>();
        for (int[] sequence : sequences) {
            if (trees.isEmpty() || !trees.get(trees.size() - 1).hasRoomFor(sequence)) {
                trees.add(new TokenTree());
            }
            trees.get(trees.size() - 1).add(sequence);
        }
        return trees;
    }

    /** For each sequence, where its tokens are in the tree. */
    public List<int[]> paths() {
        return Collections.unmodifiableList(paths);
    }

    public int[] tokens() {
        return nodes.stream().mapToInt(Node::token).toArray();
    }

    public int[] positions() {
        return nodes.stream().mapToInt(Node::position).toArray();
    }

    /** As this model's layers attend, each within its window if it has one. */
    public Attention attention(Llama model) {
        Variant variant = model.config().variant();
        Attention whole = attention(model.placement());
        if (paths.stream().noneMatch(path -> variant.slidesWithin(path.length))) {
            return whole;
        }
        Attention windowed =
                attention(new TensorOptional(Tensors.place(mask(variant.window()), model.placement())), false);
        return (layer, queries, keys, values) ->
                (variant.windowedLayers().contains(layer) ? windowed : whole).attend(layer, queries, keys, values);
    }

    /** With no window. */
    public Attention attention(Placement placement) {
        // A lone sequence may be as long as the context, and needs no mask of that size squared.
        boolean causal = paths.size() == 1;
        return attention(
                causal ? new TensorOptional() : new TensorOptional(Tensors.place(mask(Integer.MAX_VALUE), placement)),
                causal);
    }

    private Attention attention(TensorOptional mask, boolean causal) {
        return (layer, queries, keys, values) -> torch.scaled_dot_product_attention(
                        headsFirst(queries),
                        headsFirst(keys),
                        headsFirst(values),
                        mask,
                        0,
                        causal,
                        new DoubleOptional(),
                        true)
                .transpose(1, 2)
                .reshape(nodes.size(), -1);
    }

    /** From [tokens, heads, headSize] to [1, heads, tokens, headSize]. */
    private static Tensor headsFirst(Tensor tensor) {
        return tensor.unsqueeze(0).transpose(1, 2);
    }

    /** [tokens, tokens], to be added to the attention scores. */
    private Tensor mask(int window) {
        int size = nodes.size();
        float[] mask = new float[Math.multiplyExact(size, size)];
        Arrays.fill(mask, Float.NEGATIVE_INFINITY);
        for (int index = 0; index < size; index++) {
            int parent = nodes.get(index).parent();
            if (parent != ROOT) {
                System.arraycopy(mask, parent * size, mask, index * size, parent + 1);
            }
            mask[index * size + index] = 0;
        }
        for (int[] path : paths) {
            for (int position = window; position < path.length; position++) {
                for (int hidden = 0; hidden <= position - window; hidden++) {
                    mask[path[position] * size + path[hidden]] = Float.NEGATIVE_INFINITY;
                }
            }
        }
        return Tensor.create(mask, size, size);
    }

    private boolean hasRoomFor(int[] sequence) {
        int shared = 0;
        Integer parent = ROOT;
        while (shared < sequence.length && (parent = indices.get(new Node(parent, sequence[shared], shared))) != null) {
            shared++;
        }
        // A long common prefix, such as a system prompt, is worth sharing even in a larger tree.
        return nodes.size() + sequence.length - shared <= PREFERRED_SIZE + Math.min(shared, 2 * PREFERRED_SIZE);
    }

    private void add(int[] sequence) {
        int[] path = new int[sequence.length];
        for (int position = 0; position < sequence.length; position++) {
            Node node = new Node(position == 0 ? ROOT : path[position - 1], sequence[position], position);
            path[position] = indices.computeIfAbsent(node, absent -> {
                nodes.add(absent);
                return nodes.size() - 1;
            });
        }
        paths.add(path);
    }
}
