package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Tensors;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;

/** Rotary position embedding in Hugging Face's layout, which pairs channel i with channel i + headSize / 2. */
record Rope(Tensor cosines, Tensor signedSines) {
    static Rope at(int[] positions, LlamaConfig config, Placement placement) {
        int size = config.headSize();
        int half = size / 2;
        float[] cosines = new float[positions.length * size];
        float[] sines = new float[cosines.length];
        for (int channel = 0; channel < half; channel++) {
            // The angle is rounded to a float, as it was when the model was trained.
            float frequency = config.variant()
                    .ropeScaling()
                    .scale(1 / (float) Math.pow(config.ropeTheta(), (double) channel / half));
            for (int token = 0; token < positions.length; token++) {
                float angle = positions[token] * frequency;
                int first = token * size + channel;
                cosines[first] = (float) Math.cos(angle);
                cosines[first + half] = cosines[first];
                sines[first + half] = (float) Math.sin(angle);
                sines[first] = -sines[first + half];
            }
        }
        return new Rope(
                Tensors.place(Tensor.create(cosines, positions.length, 1, size), placement),
                Tensors.place(Tensor.create(sines, positions.length, 1, size), placement));
    }

    /** Takes and returns [tokens, heads, headSize]. */
    Tensor rotate(Tensor heads) {
        TensorVector halves = heads.chunk(2, 2);
        Tensor swapped = torch.cat(new TensorVector(halves.get(1), halves.get(0)), 2);
        return heads.mul(cosines).addcmul_(swapped, signedSines);
    }
}
