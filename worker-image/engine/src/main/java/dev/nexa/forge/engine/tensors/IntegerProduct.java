package dev.nexa.forge.engine.tensors;

import org.bytedeco.pytorch.Tensor;

/** Multiplies rows, which it rounds to whole numbers, by a matrix of 8-bit codes with a scale for each output. */
interface IntegerProduct extends AutoCloseable {

    /** {@code codes} is [outputs, inputs], whole numbers from -127 to 127 in fp32. */
    static IntegerProduct of(Tensor codes, Tensor scales) {
        return Fbgemm.PRESENT ? new Fbgemm(codes, scales, Fbgemm.Operators.LARGEST_INPUT) : new InFloats(codes, scales);
    }

    /** Returns the largest magnitude that an input may have. */
    int largestInput();

    Tensor times(Tensor rows);

    @Override
    void close();

    /** Works on any CPU, and is no faster than fp32. */
    final class InFloats implements IntegerProduct {
        private final Tensor codes;
        private final Tensor scales;

        InFloats(Tensor codes, Tensor scales) {
            this.codes = Scopes.kept(() -> new Tensor(codes));
            this.scales = Scopes.kept(() -> new Tensor(scales));
        }

        @Override
        public int largestInput() {
            return Byte.MAX_VALUE;
        }

        @Override
        public Tensor times(Tensor rows) {
            return Matrix.product(rows.round(), codes).mul_(scales);
        }

        @Override
        public void close() {
            codes.close();
            scales.close();
        }
    }
}
