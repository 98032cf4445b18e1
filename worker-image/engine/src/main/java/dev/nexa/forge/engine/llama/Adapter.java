package dev.nexa.forge.engine.llama;

import org.bytedeco.pytorch.Tensor;

/** A change to the model's linear maps that leaves its weights alone. Outputs are those of a whole group, side by side. */
public interface Adapter {
    Adapter NONE = (layer, group, input, output) -> output;

    /** Corrects {@code output}, which the base weights made of {@code input}. */
    Tensor adapt(int layer, ProjectionGroup group, Tensor input, Tensor output);

    /** Corrects {@code inputGradient} likewise, and adds to the gradients of its own parameters. */
    default Tensor backward(
            int layer, ProjectionGroup group, Tensor input, Tensor outputGradient, Tensor inputGradient) {
        return inputGradient;
    }
}
