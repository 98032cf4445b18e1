package dev.nexa.forge.catalogue;

import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.schema.Scalars;

/** The least memory that a model needs. A step also holds activations, which depend on its rows. */
public final class ModelMemory {
    /** Each weight that is trained has a gradient and AdamW's two moments, all in fp32. */
    private static final int TRAINING_BYTES = 12;

    private ModelMemory() {}

    /** Returns GiB. An adapter is too small to count, so LoRA needs what answering needs. */
    public static double gib(long parameters, Precision precision, boolean fullTraining) {
        int bytes = (precision == Precision.BF16 ? 2 : 4) + (fullTraining ? TRAINING_BYTES : 0);
        return gib((double) parameters * bytes);
    }

    /** Returns GiB for QLoRA: 4 bits a weight, and 32 for each block of 64. The embedding in fact takes more. */
    public static double quantisedGib(long parameters) {
        return gib(parameters * 4.5 / Byte.SIZE);
    }

    private static double gib(double bytes) {
        return Math.ceil(10 * bytes / (1L << 30)) / 10;
    }

    /** Formats a number of parameters as model names do, such as 135M or 1.7B. */
    public static String size(long parameters) {
        return parameters < 1_000_000_000
                ? Math.max(1, Math.round(parameters / 1e6)) + "M"
                : Scalars.plain(Math.round(parameters / 1e8) / 10.0) + "B";
    }
}
