package dev.nexa.forge.engine.llama;

import org.bytedeco.pytorch.Tensor;

/** Modifies the model's linear layers without changing their weights. Outputs are concatenated over a whole group. */
public interface Adapter {
    Adapter NONE = (layer, group, input, output) -> output;

    /** Adds the adapter's update to {@code output}, which the base weights computed from {@code input}. */
    Tensor adapt(int layer, ProjectionGroup group, Tensor input, Tensor output);

    /** Returns the adapter for inputs that have only these of the pass's rows. */
    default Adapter onRows(int[] rows) {
        return this;
    }

    /** Returns the adapter as it acts in a training pass, on inputs whose rows are these tokens. */
    default Adapter inTraining(int[] tokens, int[] positions) {
        return this;
    }

    /** Adds the adapter's share to {@code inputGradient}, and accumulates the gradients of its own parameters. */
    default Tensor backward(
            int layer, ProjectionGroup group, Tensor input, Tensor outputGradient, Tensor inputGradient) {
        return inputGradient;
    }
}
