package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;

/** Rotary position embedding in Hugging Face's layout, which pairs channel i with channel i + channels / 2. */
record Rope(Tensor cosines, Tensor signedSines) {
    /** The angles of some tokens, each with {@code size} entries in both arrays. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Table(float[] cosines, float[] signedSines, int size) {
        /** Rotates the head that starts here, in place. */
        void rotate(int token, float[] heads, int start) {
            int half = size / 2;
            for (int channel = 0; channel < half; channel++) {
                float cosine = cosines[token * size + channel];
                float sine = signedSines[token * size + half + channel];
                float first = heads[start + channel];
                float second = heads[start + half + channel];
                heads[start + channel] = first * cosine - second * sine;
                heads[start + half + channel] = second * cosine + first * sine;
            }
        }
    }

    /** Returns each layer's rotation of tokens at these positions. */
    static IntFunction<UnaryOperator<Tensor>> byLayer(int[] positions, LlamaConfig config, Placement placement) {
        IntFunction<Optional<Rope>> ropes = tablesByLayer(
                positions,
                config,
                table -> new Rope(
                        Tensors.place(Tensor.create(table.cosines, positions.length, 1, table.size), placement),
                        Tensors.place(Tensor.create(table.signedSines, positions.length, 1, table.size), placement)));
        return layer ->
                heads -> ropes.apply(layer).map(rope -> rope.rotate(heads)).orElse(heads);
    }

    /** Each distinct table is converted once. A layer without RoPE has none. */
    static <T> IntFunction<Optional<T>> tablesByLayer(
            int[] positions, LlamaConfig config, Function<Table, T> converted) {
        Variant variant = config.variant();
        RopeLayout layout = variant.ropeLayout();
        int size = layout.channels(config.headSize());
        T global = converted.apply(at(positions, size, config.ropeTheta(), variant.ropeScaling()));
        T windowed = layout.windowedTheta().isPresent()
                ? converted.apply(at(positions, size, layout.windowedTheta().getAsDouble(), RopeScaling.NONE))
                : global;
        return layer -> layout.skippedLayers().contains(layer)
                ? Optional.empty()
                : Optional.of(variant.windowedLayers().contains(layer) ? windowed : global);
    }

    private static Table at(int[] positions, int size, double theta, RopeScaling scaling) {
        int half = size / 2;
        float amplitude = (float) scaling.attentionFactor();
        float[] cosines = new float[positions.length * size];
        float[] sines = new float[cosines.length];
        for (int channel = 0; channel < half; channel++) {
            // The angle is rounded to a float, as it was when the model was trained.
            float frequency = scaling.scale(channel, 1 / (float) Math.pow(theta, (double) channel / half));
            for (int token = 0; token < positions.length; token++) {
                float angle = positions[token] * frequency;
                int first = token * size + channel;
                cosines[first] = (float) Math.cos(angle) * amplitude;
                cosines[first + half] = cosines[first];
                sines[first + half] = (float) Math.sin(angle) * amplitude;
                sines[first] = -sines[first + half];
            }
        }
        return new Table(cosines, sines, size);
    }

    /** Takes and returns [tokens, heads, headSize]. */
    private Tensor rotate(Tensor heads) {
        long size = cosines.size(2);
        if (size < heads.size(2)) {
            TensorVector parts = heads.split_with_sizes(new long[] {size, heads.size(2) - size}, 2);
            return torch.cat(new TensorVector(rotate(parts.get(0)), parts.get(1)), 2);
        }
        TensorVector halves = heads.chunk(2, 2);
        Tensor swapped = torch.cat(new TensorVector(halves.get(1), halves.get(0)), 2);
        return heads.mul(cosines).addcmul_(swapped, signedSines);
    }
}
