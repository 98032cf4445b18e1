package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.llama.FrozenAdapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.llama.TokenTree;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.Tensor;

/**
 * The sequences that share a KV cache. One may join or leave between any two passes. The segments that it plans must be
 * made only after all of a pass is planned, because planning may move the cache.
 */
final class Batch implements AutoCloseable {
    /** With more rows than this, a pass takes longer with each token, so a wrong draft has a cost. */
    private static final int FEW_ROWS = 4;

    /** In a busy batch of longer rows than this, padding soon costs more than a few rows' drafts save. */
    private static final int CHEAP_ATTENTION = 80;

    /** Several tokens of a row need a mask for each query head. This bounds its elements. */
    private static final int MAX_MASK = 1 << 24;

    private final Llama model;
    private final PrefixCache prefixes;
    private final Drafts drafts;
    private final KeyValueCache cache;

    /** A sequence's index is its row in the cache. */
    private final List<Sequence> running = new ArrayList<>();

    /** Prompts with the same adapter and cached prefix are read as one tree. */
    private record Start(FrozenAdapter adapter, List<Integer> known) {}

    /** Starts with capacity for this many rows. */
    Batch(Llama model, PrefixCache prefixes, Drafts drafts, int rows) {
        this.model = model;
        this.prefixes = prefixes;
        this.drafts = drafts;
        this.cache = new KeyValueCache(model, rows);
    }

    int size() {
        return running.size();
    }

    /** Returns the number of rows that are allocated. */
    int rows() {
        return cache.rows();
    }

    /** Returns the tokens that each row has room for. */
    int capacity() {
        return cache.capacity();
    }

    /** Adds the sequences, and plans to read their prompts whole, each common prefix once. */
    List<Supplier<Segment>> start(List<Sequence> sequences) {
        List<Supplier<Segment>> segments = new ArrayList<>();
        reserve(sequences);
        sequences.stream()
                .collect(Collectors.groupingBy(
                        sequence -> new Start(sequence.adapter(), prefixes.knownStart(sequence)),
                        LinkedHashMap::new,
                        Collectors.toList()))
                .forEach((start, alike) -> {
                    List<Integer> known = start.known;
                    int firstRow = running.size();
                    join(alike, known.size());
                    List<int[]> prompts = alike.stream().map(Sequence::prompt).toList();
                    for (TokenTree tree :
                            TokenTree.pack(prompts, known.size(), model.plan().inferenceTokens())) {
                        int row = firstRow;
                        segments.add(() -> prompts(tree, row, known.size()));
                        firstRow += tree.paths().size();
                    }
                });
        return segments;
    }

    /** Adds a sequence whose prompt is read by {@link #chunk}. */
    void add(Sequence sequence) {
        reserve(List.of(sequence));
        running.add(sequence);
    }

    /** Takes as much of a prompt as the prefix cache has by now. */
    void skipCached(Sequence sequence) {
        int known = sequence.scoresPrompt() ? 0 : prefixes.knownLength(sequence);
        if (known > sequence.promptRead()) {
            Scopes.infer(() -> cache.begin(running.indexOf(sequence), 1, prefixes.past(sequence, known)));
            sequence.reused(known);
        }
    }

    /** Plans to read up to this many more tokens of a prompt. */
    Supplier<Segment> chunk(Sequence sequence, int most) {
        int start = sequence.promptRead();
        int[] prompt = sequence.prompt();
        int fitting = sequence.scoresPrompt()
                ? Math.min(most, model.plan().logits() / model.config().vocabularySize())
                : most;
        int end = Math.min(prompt.length, start + Math.max(1, Math.min(fitting, widest(1, prompt.length))));
        int firstWanted = sequence.scoresPrompt() ? start : Math.min(end, prompt.length - 1);
        return () -> new Segment(
                Arrays.copyOfRange(prompt, start, end),
                IntStream.range(start, end).toArray(),
                IntStream.range(firstWanted - start, end - start).toArray(),
                Collections.nCopies(end - start, sequence.adapter()),
                cache.extend(running.indexOf(sequence), new int[] {start}, new int[] {end - start}),
                logits -> {
                    int scored = Math.min(end, prompt.length - 1) - firstWanted;
                    for (int index = 0; index < scored; index++) {
                        sequence.scorePrompt(firstWanted + index + 1, row(logits, index));
                    }
                    sequence.readPrompt(end);
                    if (end == prompt.length) {
                        advance(List.of(sequence), List.of(new int[1]), logits.narrow(0, scored, 1));
                    }
                    if (end == prompt.length && !sequence.failed()) {
                        // Other answers to the same prompt may be waiting.
                        prefixes.remember(sequence.adapter(), prompt, cache.row(running.indexOf(sequence)));
                    }
                });
    }

    /** Plans the next token of each sequence that is answering, and any drafted ones after it. */
    List<Supplier<Segment>> step() {
        List<Sequence> answering = running.stream().filter(Sequence::answering).toList();
        int cores = model.parallelPasses();
        int parts = answering.size() >= cores * Segment.MIN_TOKENS_FOR_A_CORE ? cores : Math.min(1, answering.size());
        return IntStream.range(0, parts)
                .mapToObj(part -> step(
                        answering.subList(part * answering.size() / parts, (part + 1) * answering.size() / parts),
                        answering.size() > FEW_ROWS))
                .toList();
    }

    private Supplier<Segment> step(List<Sequence> answering, boolean cautious) {
        int firstRow = running.indexOf(answering.get(0));
        int rows = running.indexOf(answering.get(answering.size() - 1)) + 1 - firstRow;
        int longest = answering.stream().mapToInt(Sequence::lastPosition).max().orElseThrow() + 1;
        int mostDrafted = Math.max(0, Math.min(Drafts.MAX_TOKENS, widest(rows, longest) / Drafts.MAX_TOKENS - 1));
        List<int[]> inputs = evened(
                answering.stream()
                        .map(sequence -> sequence.nextInputs(drafts, mostDrafted, cautious))
                        .toList(),
                cautious && longest > CHEAP_ATTENTION ? 0.25 : 0.5);
        int[] starts = new int[rows];
        int[] counts = new int[rows];
        IntStream.Builder placed = IntStream.builder();
        for (int index = 0; index < answering.size(); index++) {
            int row = running.indexOf(answering.get(index)) - firstRow;
            starts[row] = answering.get(index).lastPosition();
            counts[row] = inputs.get(index).length;
            IntStream.range(starts[row], starts[row] + counts[row]).forEach(placed);
        }
        int[] positions = placed.build().toArray();
        cache.reserve(running.size(), Arrays.stream(positions).max().orElseThrow() + 1, longest(running));
        return () -> new Segment(
                inputs.stream().flatMapToInt(Arrays::stream).toArray(),
                positions,
                IntStream.range(0, positions.length).toArray(),
                IntStream.range(0, answering.size())
                        .boxed()
                        .flatMap(index ->
                                Collections.nCopies(
                                        inputs.get(index).length,
                                        answering.get(index).adapter())
                                        .stream())
                        .toList(),
                cache.extend(firstRow, starts, counts),
                logits -> advance(answering, inputs, logits));
    }

    /** Attention pads every row to the longest draft, so drafts are shortened until padding is less than this share of it. */
    private static List<int[]> evened(List<int[]> inputs, double padding) {
        int width = IntStream.rangeClosed(1, Drafts.MAX_TOKENS + 1)
                .filter(most -> inputs.stream()
                                .mapToInt(fed -> Math.min(most, fed.length))
                                .sum()
                        > (1 - padding) * most * inputs.size())
                .max()
                .orElseThrow();
        return inputs.stream()
                .map(fed -> Arrays.copyOf(fed, Math.min(width, fed.length)))
                .toList();
    }

    void requireNoFailure() {
        running.stream().filter(Sequence::failed).forEach(Sequence::completion);
    }

    /** The last row moves into each gap, so that the running rows stay contiguous. */
    void retireFinished() {
        for (int index = running.size() - 1; index >= 0; index--) {
            int row = index;
            Sequence sequence = running.get(row);
            if (!sequence.finished()) {
                continue;
            }
            Scopes.infer(() -> {
                if (sequence.failed()) {
                    cache.row(row).zero_();
                } else {
                    prefixes.remember(sequence.adapter(), sequence.read(), cache.row(row));
                    drafts.remember(sequence);
                }
                Sequence last = running.remove(running.size() - 1);
                if (row < running.size()) {
                    cache.moveRow(running.size(), row, last.readLength());
                    running.set(row, last);
                }
            });
        }
    }

    @Override
    public void close() {
        cache.close();
    }

    /** Returns how many tokens of each of these rows a pass may take. */
    private int widest(int rows, int length) {
        return MAX_MASK
                / rows
                / length
                / (model.config().heads() / model.config().keyValueHeads());
    }

    private void reserve(List<Sequence> joining) {
        cache.reserve(
                running.size() + joining.size(),
                joining.stream()
                        .mapToInt(sequence -> sequence.prompt().length)
                        .max()
                        .orElse(0),
                longest(joining));
    }

    private static int longest(List<Sequence> sequences) {
        return sequences.stream().mapToInt(Sequence::maxTokens).max().orElse(0);
    }

    private void join(List<Sequence> alike, int known) {
        if (known > 0) {
            Scopes.infer(() -> cache.begin(running.size(), alike.size(), prefixes.past(alike.get(0), known)));
            alike.forEach(sequence -> sequence.reused(known));
        }
        running.addAll(alike);
    }

    private Segment prompts(TokenTree tree, int firstRow, int known) {
        List<Sequence> sequences =
                running.subList(firstRow, firstRow + tree.paths().size());
        return new Segment(
                tree.tokens(),
                tree.positions(),
                tree.paths().stream().mapToInt(path -> path[path.length - 1]).toArray(),
                Collections.nCopies(tree.tokens().length, sequences.get(0).adapter()),
                cache.prefill(tree, firstRow, known),
                logits -> {
                    sequences.forEach(sequence -> sequence.readPrompt(sequence.prompt().length));
                    advance(sequences, Collections.nCopies(sequences.size(), new int[1]), logits);
                });
    }

    /** There is a row of logits for each input. A sequence goes on for as long as its drafted inputs were right. */
    private void advance(List<Sequence> sequences, List<int[]> inputs, Tensor logits) {
        boolean onDevice = model.plan().accelerated() && sequences.stream().noneMatch(Sequence::guided);
        int[] sampled = onDevice
                ? DeviceSampler.next(
                        logits,
                        IntStream.range(0, sequences.size())
                                .boxed()
                                .flatMap(index -> sequences.get(index).nextDraws(inputs.get(index).length))
                                .toList())
                : new int[0];
        int first = 0;
        for (int index = 0; index < sequences.size(); index++) {
            Sequence sequence = sequences.get(index);
            int[] fed = inputs.get(index);
            for (int step = 0;
                    step < fed.length && !sequence.finished() && (step == 0 || sequence.lastToken() == fed[step]);
                    step++) {
                if (onDevice) {
                    sequence.append(sampled[first + step]);
                } else {
                    sequence.advance(row(logits, first + step));
                }
            }
            first += fed.length;
        }
    }

    private static float[] row(Tensor logits, int index) {
        return Tensors.toFloats(logits.select(0, index));
    }
}
