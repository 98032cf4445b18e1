package dev.nexa.forge.engine.llama;

import org.bytedeco.pytorch.Tensor;

/** Decides which tokens attend to which. It holds a request's state, so that the model holds only weights. */
public interface Attention {
    /**
     * Computes each token's attention over the tokens that are visible to it.
     *
     * @param queries [tokens, heads, headSize]
     * @param keys [tokens, keyValueHeads, headSize]
     * @param values [tokens, keyValueHeads, headSize]
     * @return [tokens, heads * headSize]
     */
    Tensor attend(int layer, Tensor queries, Tensor keys, Tensor values);
}
