package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorOptional;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;

/**
 * Attention within a {@link TokenTree}. Most of a tree's tokens cannot attend to each other, so the queries are
 * processed in chunks, each against only the keys that are visible to one of its tokens.
 */
final class TreeAttention implements Attention {
    private static final int MAX_WINDOWED_LENGTH = 1024;

    /** A chunk with no mask is a single causal sequence, which may be as long as the context. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Chunk(int queries, int[] keys, Optional<Tensor> mask) {}

    private final Placement placement;
    private final List<Chunk> chunks = new ArrayList<>();
    private final Tensor allKeys;
    private final boolean repeatsKeys;

    /** The keys are those of the {@code past} cached tokens, which precede every path, and then the tree's. */
    TreeAttention(List<int[]> paths, int past, int window, Placement placement, DevicePlan plan) {
        this.repeatsKeys = plan.accelerated();
        this.placement = placement;
        List<int[]> together = new ArrayList<>();
        int start = 0;
        int end = 0;
        for (int index = 0; index < paths.size(); index++) {
            int[] path = paths.get(index);
            together.add(path);
            end = Math.max(end, path[path.length - 1] + 1);
            if (end - start >= plan.attentionTokens() || (end > start && index == paths.size() - 1)) {
                // With a sliding window, a long sequence in one chunk would need a mask of its length squared.
                int most = window == Integer.MAX_VALUE
                        ? end
                        : Math.min(MAX_WINDOWED_LENGTH, Math.max(plan.attentionTokens(), window));
                for (int from = start; from < end; from += most) {
                    chunks.add(chunk(together, from, Math.min(end, from + most), past, window));
                }
                together.clear();
                start = end;
            }
        }
        allKeys = Tensors.indices(
                chunks.stream()
                        .flatMapToInt(chunk -> Arrays.stream(chunk.keys()))
                        .toArray(),
                placement);
    }

    @Override
    public Tensor attend(int layer, Tensor queries, Tensor keys, Tensor values) {
        TensorVector ownQueries = split(queries, Chunk::queries);
        TensorVector ownKeys = split(visible(keys, queries), chunk -> chunk.keys().length);
        TensorVector ownValues = split(visible(values, queries), chunk -> chunk.keys().length);
        TensorVector mixed = new TensorVector();
        for (int index = 0; index < chunks.size(); index++) {
            Optional<Tensor> mask = chunks.get(index).mask();
            mixed.push_back(DotProductAttention.attend(
                            ownQueries.get(index).transpose(1, 2),
                            ownKeys.get(index).transpose(1, 2),
                            ownValues.get(index).transpose(1, 2),
                            mask.map(TensorOptional::new).orElseGet(TensorOptional::new),
                            !repeatsKeys,
                            placement)
                    .transpose(1, 2));
        }
        return torch.cat(mixed, 1).view(queries.size(0), -1);
    }

    /**
     * With a mask or in fp32, CUDA has a kernel of linear memory only for equal numbers of heads. Grouped heads would
     * fall to the math kernel, which holds every score.
     */
    private Tensor visible(Tensor keys, Tensor queries) {
        Tensor chosen = keys.index_select(0, allKeys);
        long groupSize = queries.size(1) / keys.size(1);
        return repeatsKeys && groupSize > 1
                ? chosen.unsqueeze(2)
                        .expand(-1, -1, groupSize, -1)
                        .flatten(1, 2)
                        .contiguous()
                : chosen;
    }

    /** Splits [tokens, heads, headSize] into one [1, chunk tokens, heads, headSize] for each chunk. */
    private TensorVector split(Tensor tensor, ToLongFunction<Chunk> size) {
        return tensor.unsqueeze(0)
                .split_with_sizes(chunks.stream().mapToLong(size).toArray(), 1);
    }

    /** The tokens from {@code start} to {@code end} are among those that these paths added to the tree. */
    private Chunk chunk(List<int[]> paths, int start, int end, int past, int window) {
        List<VisibleKeys> visibleByPath = new ArrayList<>();
        for (int[] path : paths) {
            int[] own = IntStream.range(0, path.length)
                    .filter(step -> path[step] >= start && path[step] < end)
                    .toArray();
            if (own.length > 0) {
                int[] keys = IntStream.rangeClosed(Math.max(0, past + own[0] - window + 1), past + own[own.length - 1])
                        .map(position -> position < past ? position : past + path[position - past])
                        .toArray();
                visibleByPath.add(new VisibleKeys(keys, own.length));
            }
        }
        int[] keys = visibleByPath.stream()
                .flatMapToInt(visible -> Arrays.stream(visible.keys()))
                .distinct()
                .sorted()
                .toArray();
        if (visibleByPath.size() == 1 && keys.length == end - start && keys.length <= window) {
            return new Chunk(end - start, keys, Optional.empty());
        }
        float[] mask = new float[Math.multiplyExact(end - start, keys.length)];
        Arrays.fill(mask, Float.NEGATIVE_INFINITY);
        for (VisibleKeys visible : visibleByPath) {
            int[] columns = Arrays.stream(visible.keys())
                    .map(key -> Arrays.binarySearch(keys, key))
                    .toArray();
            for (int query = columns.length - visible.queries(); query < columns.length; query++) {
                int row = visible.keys()[query] - past - start;
                for (int seen = Math.max(0, query - window + 1); seen <= query; seen++) {
                    mask[row * keys.length + columns[seen]] = 0;
                }
            }
        }
        return new Chunk(
                end - start, keys, Optional.of(DotProductAttention.mask(mask, placement, end - start, keys.length)));
    }

    /** The keys along one path that are visible to a chunk. The last {@code queries} of them are the chunk's own. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record VisibleKeys(int[] keys, int queries) {}
}
