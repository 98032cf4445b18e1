package dev.nexa.forge.engine.formats;

import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/**
 * Reads the fields of GGUF's quantised blocks. The input is [blocks, bytes per block], and each field is returned as
 * floats of [blocks, values per block].
 */
record QuantisedBlocks(Tensor bytes) {
    /** This is the lookup table for the 16 codes of the IQ4 types. */
    private static final float[] UNEVEN_STEPS = {
        -127, -104, -83, -65, -49, -35, -22, -10, 1, 13, 25, 38, 53, 69, 89, 113
    };

    Tensor half(int offset) {
        return bytes.narrow(1, offset, 2).view(ScalarType.Half).to(ScalarType.Float);
    }

    Tensor signed(int offset, int length) {
        return bytes.narrow(1, offset, length).view(ScalarType.Char).to(ScalarType.Float);
    }

    /**
     * Unpacks integers of {@code width} bits. Each {@code run} of bytes yields the lowest bits of every byte first,
     * then the next bits, and so on.
     */
    Tensor bits(int offset, int length, int run, int width) {
        byte[] shifts = new byte[Byte.SIZE / width];
        for (int field = 0; field < shifts.length; field++) {
            shifts[field] = (byte) (field * width);
        }
        return bytes.narrow(1, offset, length)
                .reshape(bytes.size(0), length / run, 1, run)
                .bitwise_right_shift(Tensor.create(shifts, shifts.length, 1).to(ScalarType.Byte))
                .bitwise_and_(new Scalar((1 << width) - 1))
                .flatten(1, 3)
                .to(ScalarType.Float);
    }

    /** Returns the eight scales and then the eight minima of Q4_K and Q5_K, which are 6 bits each and fill 12 bytes. */
    Tensor scalesAndMinima() {
        Tensor firstEight = bytes.narrow(1, 4, 8);
        Tensor early = firstEight.bitwise_and(new Scalar(63)).to(ScalarType.Float);
        Tensor late = join(bits(12, 4, 4, 4), 4, firstEight.bitwise_right_shift(new Scalar(6)), 0);
        return torch.cat(new TensorVector(early.view(-1, 2, 4), late.view(-1, 2, 4)), 2)
                .flatten(1, 2);
    }

    /** Puts {@code high} above the {@code lowWidth} bits of {@code low}, and subtracts {@code zero}. */
    static Tensor join(Tensor low, int lowWidth, Tensor high, int zero) {
        return low.add_(high, new Scalar(1 << lowWidth)).sub_(new Scalar(zero));
    }

    static Tensor uneven(Tensor codes) {
        return Tensor.create(UNEVEN_STEPS, UNEVEN_STEPS.length).take(codes.to(ScalarType.Long));
    }

    /** Splits each block's codes evenly among its scales, and returns [blocks, scales, codes per scale]. */
    static Tensor scaled(Tensor codes, Tensor scales) {
        return codes.view(scales.size(0), scales.size(1), -1).mul_(scales.unsqueeze(2));
    }
}
