package dev.nexa.forge.engine.llama;

import java.util.Set;

/**
 * How a relative of Llama differs from it.
 *
 * @param biased the projections that add a bias, as Qwen 2's queries, keys and values do
 * @param headNorms whether each head's queries and keys are normalised, as in Qwen 3
 * @param window how many tokens, itself included, a token sees in the {@code windowedLayers}, as in Mistral
 */
public record Variant(
        RopeScaling ropeScaling, Set<Projection> biased, boolean headNorms, int window, Set<Integer> windowedLayers) {
    public static final Variant NONE = new Variant(RopeScaling.NONE, Set.of(), false, Integer.MAX_VALUE, Set.of());

    /** Whether some layer hides the start of a sequence of this length from its end. */
    public boolean slidesWithin(int length) {
        return !windowedLayers.isEmpty() && length > window;
    }
}
