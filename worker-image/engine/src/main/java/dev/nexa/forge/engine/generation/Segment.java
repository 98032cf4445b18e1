package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Attention;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.tensors.Scopes;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;

/**
 * Some of a forward pass's tokens, which attend only within the segment and to its caches.
 *
 * @param wanted the indices of the tokens whose logits go to {@code reader}
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Segment(int[] tokens, int[] positions, int[] wanted, Attention attention, Consumer<Tensor> reader) {

    /** Runs the segments in one pass, which reads the weights once for all of them. */
    static void run(Llama model, List<Supplier<Segment>> planned) {
        Scopes.infer(() -> {
            List<Segment> segments = planned.stream().map(Supplier::get).toList();
            IntStream.Builder wanted = IntStream.builder();
            int start = 0;
            for (Segment segment : segments) {
                for (int index : segment.wanted) {
                    wanted.add(start + index);
                }
                start += segment.tokens.length;
            }
            int[] all = wanted.build().toArray();
            // A pass needs some output, even if it only fills a cache.
            Tensor logits = model.logits(
                    joined(segments, Segment::tokens),
                    joined(segments, Segment::positions),
                    all.length == 0 ? new int[1] : all,
                    segments.size() == 1 ? segments.get(0).attention : sideBySide(segments),
                    Adapter.NONE);
            int first = 0;
            for (Segment segment : segments) {
                segment.reader.accept(logits.narrow(0, first, segment.wanted.length));
                first += segment.wanted.length;
            }
        });
    }

    private static int[] joined(List<Segment> segments, Function<Segment, int[]> part) {
        return segments.stream().map(part).flatMapToInt(Arrays::stream).toArray();
    }

    private static Attention sideBySide(List<Segment> segments) {
        return (layer, queries, keys, values) -> {
            TensorVector mixed = new TensorVector();
            long start = 0;
            for (Segment segment : segments) {
                long size = segment.tokens.length;
                mixed.push_back(segment.attention.attend(
                        layer,
                        queries.narrow(0, start, size),
                        keys.narrow(0, start, size),
                        values.narrow(0, start, size)));
                start += size;
            }
            return torch.cat(mixed, 0);
        };
    }
}
