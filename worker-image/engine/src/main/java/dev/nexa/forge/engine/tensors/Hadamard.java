package dev.nexa.forge.engine.tensors;

/**
 * The Walsh-Hadamard transform of each block of a row. Applied to both factors of a product, it multiplies the product by
 * the block's size and changes it no further. It spreads the few very large values that language models have, which would
 * otherwise leave the others no resolution in 8 bits.
 */
final class Hadamard {
    private static final int MAX_BLOCK = 256;

    private Hadamard() {}

    /** Returns the largest power of four that divides a row, within a limit. */
    static int block(int width) {
        return Math.min(MAX_BLOCK, 1 << (Integer.numberOfTrailingZeros(width) & ~1));
    }

    static void transform(float[] row) {
        int block = block(row.length);
        for (int stride = 1; stride < block; stride *= 4) {
            for (int start = 0; start < row.length; start += 4 * stride) {
                for (int at = start; at < start + stride; at++) {
                    float firstSum = row[at] + row[at + stride];
                    float firstDifference = row[at] - row[at + stride];
                    float secondSum = row[at + 2 * stride] + row[at + 3 * stride];
                    float secondDifference = row[at + 2 * stride] - row[at + 3 * stride];
                    row[at] = firstSum + secondSum;
                    row[at + stride] = firstDifference + secondDifference;
                    row[at + 2 * stride] = firstSum - secondSum;
                    row[at + 3 * stride] = firstDifference - secondDifference;
                }
            }
        }
    }
}
