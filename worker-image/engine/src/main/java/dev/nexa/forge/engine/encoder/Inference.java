package dev.nexa.forge.engine.encoder;

import dev.nexa.forge.engine.tensors.CpuWorkers;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import org.bytedeco.pytorch.Tensor;

/** Runs an encoder over any number of texts, in passes of similar lengths. */
final class Inference {

    private Inference() {}

    /**
     * Returns one row of numbers for each text, in order.
     *
     * @param reading maps a pass's hidden states to [texts, width]
     * @param progress receives the number of texts that are done, and may throw to cancel the rest
     */
    static List<float[]> rows(
            Encoder encoder,
            List<EncodedText> texts,
            BiFunction<Tensor, PackedTexts, Tensor> reading,
            IntConsumer progress) {
        float[][] rows = new float[texts.size()][];
        Consumer<List<Integer>> infer = pass -> Scopes.infer(() -> {
            PackedTexts packed = new PackedTexts(pass.stream().map(texts::get).toList(), encoder.config());
            float[] values = Tensors.toFloats(reading.apply(encoder.states(packed), packed));
            int width = values.length / pass.size();
            for (int row = 0; row < pass.size(); row++) {
                rows[pass.get(row)] = Arrays.copyOfRange(values, row * width, (row + 1) * width);
            }
        });
        AtomicInteger done = new AtomicInteger();
        CpuWorkers.forEach(
                PackedTexts.passes(texts, encoder.passTokens()),
                encoder.placement(),
                infer,
                pass -> progress.accept(done.addAndGet(pass.size())));
        return List.of(rows);
    }
}
