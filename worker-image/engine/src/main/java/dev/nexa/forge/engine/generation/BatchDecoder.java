package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.text.ChatFormat;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntConsumer;

/** Generates many answers with continuous batching: a row that finishes is given to a waiting prompt. */
public final class BatchDecoder {
    private BatchDecoder() {}

    /** Returns the answers in request order, and reports the number finished to {@code progress} after every round. */
    public static List<Completion> generate(
            Llama model, ChatFormat format, List<GenerationRequest> requests, IntConsumer progress) {
        List<Sequence> sequences = requests.stream()
                .map(request -> Sequence.of(request, format, model.config().contextLength()))
                .toList();
        requests.forEach(request -> request.sampling().guidance().requireTokensOf(model));
        if (sequences.stream().anyMatch(Sequence::scoresPrompt)) {
            throw new EngineException("Only a model that is being served scores prompts.");
        }
        int longestPrompt = sequences.stream()
                .mapToInt(sequence -> sequence.prompt().length)
                .max()
                .orElse(1);
        // Half of the KV cache is left for the answers.
        int fitting = Math.max(1, model.plan().cacheTokens() / 2 / longestPrompt);
        int rows = Math.min(sequences.size(), Math.min(model.plan().batchRows(), fitting));
        // Sorting puts prompts with a common prefix together, so that they share its prefill. Only the latest prefix is
        // worth caching.
        List<Sequence> queue = sequences.stream()
                .sorted(Comparator.comparing(Sequence::prompt, Arrays::compare))
                .toList();
        try (PrefixCache prefixes = new PrefixCache(longestPrompt);
                Batch batch = new Batch(model, prefixes, new Drafts(), rows)) {
            int started = 0;
            while (started < sequences.size() || batch.size() > 0) {
                int admissible = Math.min(batch.rows() - batch.size(), sequences.size() - started);
                // Prompts are admitted in groups, because each forward pass reads all the weights however few tokens it
                // has.
                if (admissible > 0 && batch.size() <= batch.rows() * 3 / 4) {
                    batch.start(queue.subList(started, started + admissible))
                            .forEach(prompts -> Segment.run(model, List.of(prompts)));
                    started += admissible;
                } else {
                    Segment.run(model, batch.step());
                }
                batch.requireNoFailure();
                batch.retireFinished();
                progress.accept(started - batch.size());
            }
        }
        return sequences.stream().map(Sequence::completion).toList();
    }
}
