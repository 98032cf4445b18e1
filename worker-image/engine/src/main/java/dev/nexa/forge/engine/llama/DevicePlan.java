package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.Placement;

/**
 * How work is sized for a model's device. A plan changes speed and memory, and results only by rounding.
 *
 * @param inferenceTokens the tokens of a pass that keeps no activations
 * @param adapterTokens the tokens of a pass that trains an adapter
 * @param fullTokens the tokens of a pass that trains every weight
 * @param attentionTokens the fewest queries that are worth an attention call of their own
 * @param logits how many logits the loss holds at once
 * @param cacheTokens the KV cache's rows times their capacity
 * @param batchRows the most answers that are decoded together
 * @param accelerated whether to take the paths that suit a GPU: sampling on the device, and as many keys as heads
 */
public record DevicePlan(
        int inferenceTokens,
        int adapterTokens,
        int fullTokens,
        int attentionTokens,
        int logits,
        int cacheTokens,
        int batchRows,
        boolean accelerated) {
    /** Their 28 MB stay below the allocator's mmap threshold. */
    private static final int CPU_LOGITS = 7_000_000;

    /** A longer pass is no faster for each token, and its attention masks grow with the square. */
    private static final int MAX_PASS_TOKENS = 8192;

    private static final int MAX_PREFIX_TOKENS = 32_768;

    /** Besides each weight, full training holds its gradient, a copy in fp32 and AdamW's two moments. */
    private static final int FULL_TRAINING_BYTES = 18;

    /** On a CPU, small passes are as fast as large ones. In bfloat16, twice as many tokens fit in the same memory. */
    public static DevicePlan forCpu(Placement.NumberType dtype) {
        int tokens = 2048 / bytes(dtype);
        // In int8, the KV cache is in fp64.
        int cacheTokens = dtype == Placement.NumberType.INT8 ? 8192 : 16_384;
        return new DevicePlan(tokens, tokens, tokens, 64, CPU_LOGITS, cacheTokens, 64, false);
    }

    /** {@code freeBytes} is what the weights have left of the card's memory. */
    public static DevicePlan forGpu(LlamaConfig config, Placement.NumberType dtype, long freeBytes) {
        long queries = (long) config.heads() * config.headSize();
        long keysAndValues = 2L * config.keyValueHeads() * config.headSize();
        long layerBytes = bytes(dtype) * (10L * config.hiddenSize() + 6 * queries + 4L * config.feedForwardSize());
        long tokenBytes = layerBytes * config.layers();
        long freeInFullTraining = freeBytes - FULL_TRAINING_BYTES * config.parameterCount();
        int least = forCpu(dtype).adapterTokens();
        // Each logit is held in about four copies of four bytes, and together they get a sixteenth of the memory.
        int logits = clamp(freeBytes / 256, CPU_LOGITS, 1 << 28);
        // While the cache grows, the old one exists beside the new one.
        long cacheTokens = freeBytes / 4 / (keysAndValues * config.layers() * bytes(dtype));
        return new DevicePlan(
                clamp(freeBytes / 8 / layerBytes, least, MAX_PASS_TOKENS),
                clamp(freeBytes / 2 / tokenBytes, least, MAX_PASS_TOKENS),
                clamp(freeInFullTraining / 2 / tokenBytes, least, MAX_PASS_TOKENS),
                512,
                logits,
                clamp(cacheTokens, 1024, 1 << 20),
                // Sampling needs about four times the loss's memory for each logit.
                clamp(logits / 4 / config.vocabularySize(), 16, 256),
                true);
    }

    /** Returns how many tokens of earlier requests an endpoint keeps. */
    public int prefixTokens() {
        return Math.min(cacheTokens / 2, MAX_PREFIX_TOKENS);
    }

    private static int bytes(Placement.NumberType dtype) {
        return dtype == Placement.NumberType.BFLOAT16 ? 2 : 4;
    }

    private static int clamp(long value, int least, int most) {
        return (int) Math.max(least, Math.min(most, value));
    }
}
