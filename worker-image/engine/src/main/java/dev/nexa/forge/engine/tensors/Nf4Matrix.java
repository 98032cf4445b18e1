package dev.nexa.forge.engine.tensors;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.bytedeco.pytorch.Tensor;

/** A frozen matrix of [outputs, inputs] in {@link Nf4}. A multiplication expands one slice of its rows at a time. */
public final class Nf4Matrix implements LinearMap {
    /** An expanded slice stays below the allocator's mmap threshold. */
    private static final long CPU_SLICE_WEIGHTS = 1 << 22;

    /** A GPU needs more work for each kernel launch. */
    private static final long GPU_SLICE_WEIGHTS = 1 << 24;

    private record Slice(Tensor codes, Tensor scales, long rows, long inputs) {}

    private final Placement placement;
    private final TensorOwner owner = new TensorOwner();
    private final List<Slice> slices = new ArrayList<>();
    private final Tensor table;

    /** The matrix starts with no rows. */
    public Nf4Matrix(Placement placement) {
        this.placement = placement;
        this.table = owner.keep(() -> Tensors.onDevice(Nf4.table(), placement));
    }

    /** Returns the values that these weights have once they are quantised, in fp32 in host memory. */
    public static Tensor round(Tensor weights) {
        try (Nf4Matrix matrix = new Nf4Matrix(Placement.cpu())) {
            matrix.append(weights);
            Tensor rounded = Tensors.empty(Placement.cpu(), weights.shape());
            matrix.forEachSlice(
                    (first, slice) -> rounded.narrow(0, first, slice.size(0)).copy_(slice));
            return rounded;
        }
    }

    /** Quantises more rows. That is done on the host, so every device gets the same values. */
    public void append(Tensor weights) {
        long inputs = weights.size(1);
        long limit = placement.device() == Placement.Device.CPU ? CPU_SLICE_WEIGHTS : GPU_SLICE_WEIGHTS;
        // Blocks may span rows. With a multiple of 64 rows, no block spans two slices.
        long sliceRows = Math.max(1, limit / inputs / Nf4.BLOCK) * Nf4.BLOCK;
        for (long done = 0; done < weights.size(0); done += sliceRows) {
            long first = done;
            long rows = Math.min(sliceRows, weights.size(0) - first);
            Scopes.run(() -> {
                Tensor blocks = Nf4.blocks(weights.narrow(0, first, rows));
                Tensor scales = Nf4.scales(blocks);
                slices.add(new Slice(
                        owner.keep(() -> Tensors.onDevice(Nf4.codes(blocks, scales), placement)),
                        owner.keep(() -> Tensors.onDevice(scales, placement)),
                        rows,
                        inputs));
            });
        }
    }

    @Override
    public Tensor times(Tensor input) {
        Tensor output = Tensors.empty(
                placement, input.size(0), slices.stream().mapToLong(Slice::rows).sum());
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
        long done = 0;
        for (Slice slice : slices) {
            long first = done;
            Scopes.run(() -> action.accept(
                    first,
                    Nf4.expand(slice.codes(), slice.scales(), table)
                            .view(-1)
                            .narrow(0, 0, slice.rows() * slice.inputs())
                            .view(slice.rows(), slice.inputs())
                            .to(Tensors.type(placement))));
            done += slice.rows();
        }
    }

    @Override
    public void close() {
        owner.close();
    }
}
