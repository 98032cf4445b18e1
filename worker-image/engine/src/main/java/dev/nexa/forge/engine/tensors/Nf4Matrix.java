package dev.nexa.forge.engine.tensors;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** A frozen matrix of [outputs, inputs] in {@link Nf4}. A multiplication expands one slice of its rows at a time. */
public final class Nf4Matrix implements LinearMap {
    /** An expanded slice stays below the allocator's mmap threshold. */
    private static final long CPU_SLICE_WEIGHTS = 1 << 22;

    /** A GPU needs more work for each kernel launch. */
    private static final long GPU_SLICE_WEIGHTS = 1 << 24;

    /** Quantising makes several temporary copies, and large ones would fragment the native heap. */
    private static final long BLOCKS_PER_CHUNK = 1 << 12;

    private record Slice(long firstRow, long rows, Tensor codes, Tensor scales) {}

    private final Placement placement;
    private final long inputs;
    private final TensorOwner owner = new TensorOwner();
    private final List<Slice> slices = new ArrayList<>();
    private final Tensor table;
    private long outputs;

    /** Allocates a matrix whose rows are those of several parts, each of which is quantised by itself. */
    public Nf4Matrix(Placement placement, long inputs, long... rowsOfParts) {
        this.placement = placement;
        this.inputs = inputs;
        this.table = owner.keep(() -> Tensors.onDevice(Nf4.table(), placement));
        long limit = placement.device() == Placement.Device.CPU ? CPU_SLICE_WEIGHTS : GPU_SLICE_WEIGHTS;
        // Blocks may span rows. With a multiple of 64 rows, no block spans two slices.
        long sliceRows = Math.max(1, limit / inputs / Nf4.BLOCK) * Nf4.BLOCK;
        for (long rows : rowsOfParts) {
            for (long left = rows; left > 0; left -= sliceRows) {
                addSlice(Math.min(sliceRows, left));
            }
        }
    }

    private void addSlice(long rows) {
        long blocks = (rows * inputs + Nf4.BLOCK - 1) / Nf4.BLOCK;
        slices.add(new Slice(
                outputs,
                rows,
                owner.keep(() -> Tensors.empty(placement, ScalarType.Byte, blocks, Nf4.BLOCK / 2)),
                owner.keep(() -> Tensors.empty(placement, ScalarType.Float, blocks, 1))));
        outputs += rows;
    }

    /** Returns the values that these weights have once they are quantised, in fp32 in host memory. */
    public static Tensor round(Tensor weights) {
        try (Nf4Matrix matrix = new Nf4Matrix(Placement.cpu(), weights.size(1), weights.size(0))) {
            matrix.fill(0, weights);
            Tensor rounded = Tensors.empty(Placement.cpu(), weights.shape());
            matrix.forEachSlice(
                    (first, slice) -> rounded.narrow(0, first, slice.size(0)).copy_(slice));
            return rounded;
        }
    }

    /** Quantises the part that starts at this row. That is done on the host, so every device gets the same values. */
    public void fill(long firstRow, Tensor part) {
        slices.stream()
                .filter(slice -> slice.firstRow() >= firstRow && slice.firstRow() < firstRow + part.size(0))
                .forEach(slice -> Scopes.run(() -> fill(
                        slice,
                        part.narrow(0, slice.firstRow() - firstRow, slice.rows())
                                .reshape(-1))));
    }

    private static void fill(Slice slice, Tensor weights) {
        for (long done = 0; done < slice.codes().size(0); done += BLOCKS_PER_CHUNK) {
            long first = done;
            Scopes.run(() -> {
                long count = Math.min(BLOCKS_PER_CHUNK * Nf4.BLOCK, weights.numel() - first * Nf4.BLOCK);
                Tensor blocks = Nf4.blocks(weights.narrow(0, first * Nf4.BLOCK, count));
                Tensor scales = Nf4.scales(blocks);
                slice.codes().narrow(0, first, blocks.size(0)).copy_(Nf4.codes(blocks, scales));
                slice.scales().narrow(0, first, blocks.size(0)).copy_(scales);
            });
        }
    }

    @Override
    public Tensor times(Tensor input) {
        Tensor output = Tensors.empty(placement, input.size(0), outputs);
        forEachSlice((first, slice) -> output.narrow(1, first, slice.size(0)).copy_(Matrix.product(input, slice)));
        return output;
    }

    @Override
    public Tensor backward(Tensor input, Tensor outputGradient) {
        Tensor gradient = Tensors.zeros(placement, input.shape());
        forEachSlice((first, slice) -> gradient.add_(
                Matrix.product(outputGradient.narrow(1, first, slice.size(0)).contiguous(), slice.t())));
        return gradient;
    }

    /** Passes the index of each slice's first row, and its weights, which are freed afterwards. */
    private void forEachSlice(BiConsumer<Long, Tensor> action) {
        slices.forEach(slice -> Scopes.run(() -> action.accept(
                slice.firstRow(),
                Nf4.expand(slice.codes(), slice.scales(), table)
                        .view(-1)
                        .narrow(0, 0, slice.rows() * inputs)
                        .view(slice.rows(), inputs)
                        .to(Tensors.type(placement)))));
    }

    @Override
    public void close() {
        owner.close();
    }
}
