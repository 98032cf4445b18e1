package dev.nexa.forge.engine.tensors;

import org.bytedeco.pytorch.Tensor;

/** A linear layer without its bias. Autograd does not track it: see {@link GradientTape}. */
public interface LinearMap extends AutoCloseable {
    /** Maps [tokens, inputs] to [tokens, outputs]. */
    Tensor times(Tensor input);

    /** Returns the input's gradient, and adds to that of the weights if they are being trained. */
    Tensor backward(Tensor input, Tensor outputGradient);

    @Override
    void close();
}
