package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.DoubleOptional;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorOptional;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;

/**
 * Attention within a {@link TokenTree}. Most of a tree's tokens cannot see each other, so it is taken in stretches, each
 * against only the keys that one of its tokens may see.
 */
final class TreeAttention implements Attention {
    /** A shorter stretch would cost more in calls than it saves in work. */
    private static final int LEAST_STRETCH = 64;

    /** With no mask, it is a lone sequence, which may be as long as the context. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Stretch(int queries, int[] keys, Optional<Tensor> mask) {}

    private final Placement placement;
    private final List<Stretch> stretches = new ArrayList<>();
    private final Tensor allKeys;

    /** The keys are those of {@code past} tokens that every path follows, and then the tree's. */
    TreeAttention(List<int[]> paths, int past, int window, Placement placement) {
        this.placement = placement.forAttention();
        List<int[]> together = new ArrayList<>();
        int start = 0;
        int end = 0;
        for (int index = 0; index < paths.size(); index++) {
            int[] path = paths.get(index);
            together.add(path);
            end = Math.max(end, path[path.length - 1] + 1);
            if (end - start >= LEAST_STRETCH || (end > start && index == paths.size() - 1)) {
                stretches.add(stretch(together, start, end, past, window));
                together.clear();
                start = end;
            }
        }
        allKeys = Tensors.indices(
                stretches.stream()
                        .flatMapToInt(stretch -> Arrays.stream(stretch.keys()))
                        .toArray(),
                placement);
    }

    @Override
    public Tensor attend(int layer, Tensor queries, Tensor keys, Tensor values) {
        TensorVector ownQueries = parts(queries, Stretch::queries);
        TensorVector ownKeys = parts(keys.index_select(0, allKeys), stretch -> stretch.keys().length);
        TensorVector ownValues = parts(values.index_select(0, allKeys), stretch -> stretch.keys().length);
        TensorVector mixed = new TensorVector();
        for (int index = 0; index < stretches.size(); index++) {
            Optional<Tensor> mask = stretches.get(index).mask();
            mixed.push_back(torch.scaled_dot_product_attention(
                            ownQueries.get(index).transpose(1, 2),
                            ownKeys.get(index).transpose(1, 2),
                            ownValues.get(index).transpose(1, 2),
                            mask.map(TensorOptional::new).orElseGet(TensorOptional::new),
                            0,
                            mask.isEmpty(),
                            new DoubleOptional(),
                            true)
                    .transpose(1, 2));
        }
        return torch.cat(mixed, 1).view(queries.size(0), -1);
    }

    /** From [tokens, heads, headSize] to a [1, its tokens, heads, headSize] for each stretch. */
    private TensorVector parts(Tensor tensor, ToLongFunction<Stretch> size) {
        return tensor.unsqueeze(0)
                .split_with_sizes(stretches.stream().mapToLong(size).toArray(), 1);
    }

    /** The tokens from {@code start} to {@code end} are those that these paths added to the tree. */
    private Stretch stretch(List<int[]> paths, int start, int end, int past, int window) {
        int[] keys = IntStream.concat(
                        IntStream.range(0, past),
                        paths.stream().flatMapToInt(Arrays::stream).map(node -> past + node))
                .distinct()
                .sorted()
                .toArray();
        if (paths.size() == 1 && keys.length == end - start && keys.length <= window) {
            return new Stretch(end - start, keys, Optional.empty());
        }
        float[] mask = new float[Math.multiplyExact(end - start, keys.length)];
        Arrays.fill(mask, Float.NEGATIVE_INFINITY);
        for (int[] path : paths) {
            int[] columns = IntStream.concat(
                            IntStream.range(0, past),
                            Arrays.stream(path).map(node -> Arrays.binarySearch(keys, past + node)))
                    .toArray();
            for (int position = past; position < columns.length; position++) {
                int row = path[position - past] - start;
                for (int seen = Math.max(0, position - window + 1); row >= 0 && seen <= position; seen++) {
                    mask[row * keys.length + columns[seen]] = 0;
                }
            }
        }
        return new Stretch(
                end - start,
                keys,
                Optional.of(Tensors.place(Tensor.create(mask, end - start, keys.length), placement)));
    }
}
