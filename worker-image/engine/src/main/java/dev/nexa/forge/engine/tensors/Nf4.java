package dev.nexa.forge.engine.tensors;

import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/**
 * The NormalFloat format of QLoRA (Dettmers et al., 2023), as bitsandbytes has it without double quantisation. Each
 * block of 64 weights is scaled by its largest magnitude, and each weight becomes the nearest of 16 levels.
 */
final class Nf4 {
    static final int BLOCK = 64;

    /** These are quantiles of a normal distribution, with an exact zero. */
    private static final float[] LEVELS = {
        -1,
        -0.6961928f,
        -0.52507305f,
        -0.3949175f,
        -0.28444138f,
        -0.18477343f,
        -0.091050036f,
        0,
        0.0795803f,
        0.1609302f,
        0.2461123f,
        0.33791524f,
        0.44070983f,
        0.562617f,
        0.72295684f,
        1
    };

    private Nf4() {}

    /** Returns the weights as [blocks, 64] in host memory. Zeros fill the last block. */
    static Tensor blocks(Tensor weights) {
        long[] padding = {0, Math.floorMod(-weights.numel(), BLOCK)};
        return torch.constant_pad_nd(Tensors.onHost(weights).view(-1), padding).view(-1, BLOCK);
    }

    /** Returns [blocks, 1]. */
    static Tensor scales(Tensor blocks) {
        return blocks.abs().amax(new long[] {1}, true);
    }

    /** Returns [blocks, 32] bytes, each with two codes, the first in its high bits. */
    static Tensor codes(Tensor blocks, Tensor scales) {
        float[] midpoints = new float[LEVELS.length - 1];
        for (int index = 0; index < midpoints.length; index++) {
            midpoints[index] = (LEVELS[index] + LEVELS[index + 1]) / 2;
        }
        Tensor scaled =
                blocks.mul(scales.clamp_min(new Scalar(Float.MIN_NORMAL)).reciprocal());
        Tensor pairs = torch.bucketize(scaled, Tensor.create(midpoints, midpoints.length), true, false)
                .to(ScalarType.Byte)
                .view(-1, BLOCK / 2, 2);
        return pairs.select(2, 1).add(pairs.select(2, 0), new Scalar(LEVELS.length));
    }

    /** Returns the two levels of each of the 256 bytes as one 64-bit element, so that one lookup yields both. */
    static Tensor table() {
        float[] pairs = new float[2 * 256];
        for (int value = 0; value < 256; value++) {
            pairs[2 * value] = LEVELS[value / LEVELS.length];
            pairs[2 * value + 1] = LEVELS[value % LEVELS.length];
        }
        return Tensor.create(pairs, pairs.length).view(ScalarType.Long);
    }

    /** Returns [blocks, 64] in fp32, on the arguments' device. */
    static Tensor expand(Tensor codes, Tensor scales, Tensor table) {
        return table.expand(codes.size(0), -1)
                .gather(1, codes.to(ScalarType.Long))
                .view(ScalarType.Float)
                .mul_(scales);
    }
}
