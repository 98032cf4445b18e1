package dev.nexa.forge.engine.llama;

import java.util.Set;

/**
 * How an architecture differs from plain Llama.
 *
 * @param biased the projections that add a bias, as Qwen 2's queries, keys and values do
 * @param headNorms whether each head's queries and keys are normalised, as in Qwen 3
 * @param window the size of the sliding window in the {@code windowedLayers}, including the token itself, as in Mistral
 */
public record Variant(
        RopeScaling ropeScaling, Set<Projection> biased, boolean headNorms, int window, Set<Integer> windowedLayers) {
    public static final Variant NONE = new Variant(RopeScaling.NONE, Set.of(), false, Integer.MAX_VALUE, Set.of());

    /** Whether a sequence of this length exceeds some layer's sliding window. */
    public boolean slidesWithin(int length) {
        return !windowedLayers.isEmpty() && length > window;
    }
}
