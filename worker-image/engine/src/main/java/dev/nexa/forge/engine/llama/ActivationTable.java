package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.Scopes;
import org.bytedeco.pytorch.Tensor;

/** A family's activation function, sampled finely enough that interpolating it is as exact as fp32. */
final class ActivationTable {
    /** Beyond this, each function is zero or the identity. */
    private static final int RANGE = 20;

    private static final int STEPS_IN_A_UNIT = 512;
    private static final int MIDDLE = RANGE * STEPS_IN_A_UNIT;

    /** The function divided by its input, which keeps small results exact in proportion. */
    private final float[] shares = new float[2 * MIDDLE + 2];

    ActivationTable(ModelFamily family) {
        float[] inputs = new float[shares.length];
        for (int index = 0; index < inputs.length; index++) {
            inputs[index] = index == MIDDLE ? 0x1p-40f : (float) (index - MIDDLE) / STEPS_IN_A_UNIT;
        }
        Scopes.run(() -> {
            Tensor points = Tensor.create(inputs, inputs.length);
            family.activate(points).div_(points).data_ptr_float().get(shares);
        });
    }

    /** Multiplies the activation of the first half of {@code gateAndUp} by the second half. */
    void gate(float[] gateAndUp, float[] output) {
        for (int index = 0; index < output.length; index++) {
            float gate = gateAndUp[index];
            float place = (gate > RANGE ? RANGE : gate < -RANGE ? -RANGE : gate) * STEPS_IN_A_UNIT;
            int below = (int) (place + MIDDLE);
            float share = shares[below] + (place - (below - MIDDLE)) * (shares[below + 1] - shares[below]);
            output[index] = gate * share * gateAndUp[output.length + index];
        }
    }
}
