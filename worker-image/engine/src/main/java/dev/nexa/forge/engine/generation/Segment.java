package dev.nexa.forge.engine.generation;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Attention;
import dev.nexa.forge.engine.llama.FrozenAdapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.llama.TokenAdapters;
import dev.nexa.forge.engine.tensors.CpuWorkers;
import dev.nexa.forge.engine.tensors.Scopes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;

/**
 * Some of a forward pass's tokens, which attend only within the segment and to its caches.
 *
 * @param wanted the indices of the tokens whose logits go to {@code reader}
 * @param adapters has one for each token
 */
@SuppressWarnings("ArrayRecordComponent") // Told apart by identity.
record Segment(
        int[] tokens,
        int[] positions,
        int[] wanted,
        List<FrozenAdapter> adapters,
        Attention attention,
        Consumer<Tensor> reader) {

    /** With fewer tokens, a core waits for the weights rather than computes. */
    static final int MIN_TOKENS_FOR_A_CORE = 4;

    /** The largest share may be this many times the mean. */
    private static final double MAX_IMBALANCE = 1.3;

    /** Runs the segments in one pass, which reads the weights once for all of them, or in one pass on each core. */
    static void run(Llama model, List<Supplier<Segment>> planned) {
        Scopes.infer(() -> {
            List<Segment> segments = planned.stream().map(Supplier::get).toList();
            List<List<Segment>> shares = shares(segments, model.parallelPasses());
            if (shares.size() == 1) {
                read(segments, logits(model, segments));
                return;
            }
            Map<Segment, Tensor> results = new ConcurrentHashMap<>();
            try {
                CpuWorkers.sideBySide(
                        shares,
                        share -> Scopes.infer(() ->
                                results.put(share.get(0), logits(model, share).retainReference())),
                        share -> {});
                shares.forEach(share -> read(share, requireNonNull(results.get(share.get(0)))));
            } finally {
                results.values().forEach(Tensor::close);
            }
        });
    }

    /** Returns a share for each core, or only one if some core would have too little to do. */
    private static List<List<Segment>> shares(List<Segment> segments, int cores) {
        List<List<Segment>> shares =
                Stream.<List<Segment>>generate(ArrayList::new).limit(cores).toList();
        Comparator<List<Segment>> byTokens = Comparator.comparingInt(Segment::size);
        segments.stream()
                .sorted(Comparator.comparingInt(segment -> -segment.tokens.length))
                .forEach(segment -> Collections.min(shares, byTokens).add(segment));
        boolean even = size(Collections.min(shares, byTokens)) >= MIN_TOKENS_FOR_A_CORE
                && size(Collections.max(shares, byTokens)) <= MAX_IMBALANCE * size(segments) / cores;
        return even ? shares : List.of(segments);
    }

    private static int size(List<Segment> segments) {
        return segments.stream().mapToInt(segment -> segment.tokens.length).sum();
    }

    private static Tensor logits(Llama model, List<Segment> segments) {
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
        return model.logits(
                joined(segments, Segment::tokens),
                joined(segments, Segment::positions),
                all.length == 0 ? new int[1] : all,
                segments.size() == 1 ? segments.get(0).attention : sideBySide(segments),
                adapters(segments, model));
    }

    private static void read(List<Segment> segments, Tensor logits) {
        int first = 0;
        for (Segment segment : segments) {
            segment.reader.accept(logits.narrow(0, first, segment.wanted.length));
            first += segment.wanted.length;
        }
    }

    private static Adapter adapters(List<Segment> segments, Llama model) {
        List<FrozenAdapter> all =
                segments.stream().flatMap(segment -> segment.adapters.stream()).toList();
        return all.stream().allMatch(FrozenAdapter.NONE::equals)
                ? Adapter.NONE
                : new TokenAdapters(all, model.placement());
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
