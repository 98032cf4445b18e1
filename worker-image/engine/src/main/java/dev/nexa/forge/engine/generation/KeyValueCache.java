package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.llama.Attention;
import dev.nexa.forge.engine.llama.DotProductAttention;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.llama.LlamaConfig;
import dev.nexa.forge.engine.llama.TokenTree;
import dev.nexa.forge.engine.llama.Variant;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.TensorOwner;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorOptional;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** The keys and values of the tokens so far, one row for each running sequence. It grows as the answers do. */
final class KeyValueCache implements AutoCloseable {
    private static final int SPARE_TOKENS = 32;
    private static final int SHORT_ROW = 256;

    private final Llama model;
    private final LlamaConfig config;
    private final Placement placement;
    private final ScalarType type;

    private TensorOwner owner = new TensorOwner();
    private Tensor store; // [layers, keys and values, rows, capacity, keyValueHeads, headSize]
    private int rows;
    private int capacity;

    KeyValueCache(Llama model, int rows) {
        this.model = model;
        this.config = model.config();
        this.placement = model.placement().forAttention();
        this.type = DotProductAttention.type(model.placement());

        this.rows = rows;
        this.store = allocate(owner, rows, 0);
    }

    int capacity() {
        return capacity;
    }

    int rows() {
        return rows;
    }

    /**
     * Reserves this many rows of this many tokens. Unused rows may be dropped, so that one long answer cannot fill
     * memory.
     *
     * @param longest the length that the rows may reach. New memory is slow to touch, so short rows get it at once
     */
    void reserve(int usedRows, int length, int longest) {
        if (length <= capacity && usedRows <= rows) {
            return;
        }
        int whole = (Math.max(length, longest) / SPARE_TOKENS + 1) * SPARE_TOKENS;
        int wanted = whole <= SHORT_ROW ? whole : Math.min(whole, length + Math.max(SPARE_TOKENS, length / 2));
        int longer = length <= capacity ? capacity : Math.min(config.contextLength(), wanted);
        // Only rows that are in use may take the cache beyond its planned size.
        int rowCount = Math.max(
                usedRows,
                Math.min(usedRows <= rows ? rows : 2 * rows, model.plan().cacheTokens() / longer));
        int kept = Math.min(rows, rowCount);
        TensorOwner newOwner = new TensorOwner();
        Tensor grown = allocate(newOwner, rowCount, longer);
        Scopes.run(() -> grown.narrow(3, 0, capacity).narrow(2, 0, kept).copy_(store.narrow(2, 0, kept)));
        owner.close();
        owner = newOwner;
        store = grown;
        rows = rowCount;
        capacity = longer;
    }

    /** Returns [layers, keys and values, capacity, keyValueHeads, headSize]. */
    Tensor row(int row) {
        return store.select(2, row);
    }

    /** Initialises some rows with cached keys and values, which are shaped like a {@link #row}. */
    void begin(int firstRow, int rowCount, Tensor past) {
        store.narrow(2, firstRow, rowCount).narrow(3, 0, past.size(2)).copy_(past.unsqueeze(2));
    }

    /** Attends within the tree and to the tokens that its rows {@link #begin} with, and records it in those rows. */
    Attention prefill(TokenTree tree, int firstRow, int known) {
        List<int[]> paths = tree.paths();
        Tensor nodes =
                Tensors.indices(paths.stream().flatMapToInt(Arrays::stream).toArray(), placement);
        Tensor slots = Tensors.indices(
                IntStream.range(0, paths.size())
                        .flatMap(row -> IntStream.range(0, paths.get(row).length)
                                .map(step -> slot(firstRow + row, known + step)))
                        .toArray(),
                placement);
        Tensor past = row(firstRow).narrow(2, 0, known);
        Writer writer = writer(slots);
        Attention withinTree = tree.attention(model);
        return (layer, queries, keys, values) -> {
            writer.write(layer, keys.index_select(0, nodes), values.index_select(0, nodes));
            Tensor before = past.select(0, layer);
            return withinTree.attend(
                    layer,
                    queries,
                    torch.cat(new TensorVector(before.select(0, 0), keys), 0),
                    torch.cat(new TensorVector(before.select(0, 1), values), 0));
        };
    }

    /**
     * Takes new tokens for some rows in a row, row by row, and attends to each one's past.
     *
     * @param starts the position of each row's first new token
     * @param counts how many it has, which may be none
     */
    Attention extend(int firstRow, int[] starts, int[] counts) {
        int rowCount = starts.length;
        int width = Arrays.stream(counts).max().orElseThrow();
        // Every row is padded to the same number of queries. A padding query repeats some token, at the position 0.
        int[] positions = new int[rowCount * width];
        int[] sources = new int[positions.length];
        int[] real = IntStream.range(0, positions.length)
                .filter(query -> query % width < counts[query / width])
                .toArray();
        for (int token = 0; token < real.length; token++) {
            positions[real[token]] = starts[real[token] / width] + real[token] % width;
            sources[real[token]] = token;
        }
        boolean padded = real.length < positions.length;
        UnaryOperator<Tensor> pad = padded ? picking(sources) : UnaryOperator.identity();
        UnaryOperator<Tensor> unpad = padded ? picking(real) : UnaryOperator.identity();
        int length = Arrays.stream(positions).max().orElseThrow() + 1;
        Variant variant = config.variant();
        TensorOptional whole = mask(positions, width, length, length);
        TensorOptional windowed =
                variant.slidesWithin(length) ? mask(positions, width, length, variant.window()) : whole;
        Writer writer = writer(Tensors.indices(
                Arrays.stream(real)
                        .map(query -> slot(firstRow + query / width, positions[query]))
                        .toArray(),
                placement));
        // The list holds each layer's keys and then its values, as [rows, keyValueHeads, length, headSize].
        TensorVector past = store.flatten(0, 1)
                .narrow(1, firstRow, rowCount)
                .narrow(2, 0, length)
                .transpose(2, 3)
                .unbind(0);
        int groups = config.keyValueHeads();
        return (layer, queries, keys, values) -> {
            writer.write(layer, keys, values);
            // Grouped query heads are passed as a sequence of queries, so the keys are read once and never copied.
            Tensor grouped = width == 1
                    ? pad.apply(queries).view(rowCount, groups, -1, config.headSize())
                    : pad.apply(queries)
                            .view(rowCount, width, groups, -1)
                            .transpose(1, 2)
                            .reshape(rowCount, groups, -1, config.headSize());
            Tensor mixed = DotProductAttention.attend(
                    grouped,
                    past.get(2L * layer),
                    past.get(2L * layer + 1),
                    variant.windowedLayers().contains(layer) ? windowed : whole,
                    false,
                    model.placement());
            Tensor byToken = width == 1
                    ? mixed
                    : mixed.reshape(rowCount, groups, width, -1).transpose(1, 2);
            return unpad.apply(byToken.reshape(positions.length, -1));
        };
    }

    private UnaryOperator<Tensor> picking(int[] rows) {
        Tensor indices = Tensors.indices(rows, placement);
        return all -> all.index_select(0, indices);
    }

    void moveRow(int from, int to, int tokens) {
        row(to).narrow(2, 0, tokens).copy_(row(from).narrow(2, 0, tokens));
    }

    private int slot(int row, int position) {
        return row * capacity + position;
    }

    /** Puts a layer's keys and values, each [slots, keyValueHeads, headSize], into these slots. */
    private Writer writer(Tensor slots) {
        UnaryOperator<Tensor> stored = type == ScalarType.Double ? tensor -> tensor.to(type) : UnaryOperator.identity();
        TensorVector bySlot = store.flatten(2, 3).flatten(0, 1).unbind(0);
        return (layer, keys, values) -> {
            bySlot.get(2L * layer).index_copy_(0, slots, stored.apply(keys));
            bySlot.get(2L * layer + 1).index_copy_(0, slots, stored.apply(values));
        };
    }

    private interface Writer {
        void write(int layer, Tensor keys, Tensor values);
    }

    /** Returns a mask of [rows, 1, queries, length] that hides what is after a query or before its sliding window. */
    private TensorOptional mask(int[] positions, int width, int length, int window) {
        // The heads of a row's only token can share their line.
        int heads = width == 1 ? 1 : config.heads() / config.keyValueHeads();
        float[] mask = new float[positions.length * heads * length];
        for (int line = 0; line < positions.length * heads; line++) {
            int start = line * length;
            int seen = positions[line / heads] + 1;
            Arrays.fill(mask, start, start + Math.max(0, seen - window), Float.NEGATIVE_INFINITY);
            Arrays.fill(mask, start + seen, start + length, Float.NEGATIVE_INFINITY);
        }
        return new TensorOptional(DotProductAttention.mask(
                mask, model.placement(), positions.length / width, 1, (long) width * heads, length));
    }

    /** The cache is zeroed, because a mask cannot hide a NaN in uninitialised memory. */
    private Tensor allocate(TensorOwner keeper, int rowCount, int tokens) {
        long[] shape = {config.layers(), 2, rowCount, tokens, config.keyValueHeads(), config.headSize()};
        return keeper.keep(() -> Tensors.empty(placement, type, shape).zero_());
    }

    @Override
    public void close() {
        owner.close();
    }
}
