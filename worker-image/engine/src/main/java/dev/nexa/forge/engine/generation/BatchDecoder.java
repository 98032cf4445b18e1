package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.text.ChatFormat;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntConsumer;

/** Writes many answers side by side. Rows that finish are given to waiting prompts. */
public final class BatchDecoder {
    private static final int MAX_ROWS = 64;

    /** Bounds the cache's memory when prompts are long. */
    private static final int MAX_PROMPT_TOKENS = 8192;

    private BatchDecoder() {}

    /** Answers in the order asked, and tells {@code progress} how many are finished after every round. */
    public static List<Completion> generate(
            Llama model, ChatFormat format, List<GenerationRequest> requests, IntConsumer progress) {
        List<Sequence> sequences = requests.stream()
                .map(request -> Sequence.of(request, format, model.config().contextLength()))
                .toList();
        int longestPrompt = sequences.stream()
                .mapToInt(sequence -> sequence.prompt().length)
                .max()
                .orElse(1);
        int rows = Math.min(sequences.size(), Math.max(1, Math.min(MAX_ROWS, MAX_PROMPT_TOKENS / longestPrompt)));
        // Prompts that start alike then start together, and share the work for that start. Only the latest
        // of them is worth keeping.
        List<Sequence> queue = sequences.stream()
                .sorted(Comparator.comparing(Sequence::prompt, Arrays::compare))
                .toList();
        try (PrefixCache prefixes = new PrefixCache(longestPrompt);
                Batch batch = new Batch(model, prefixes, rows)) {
            int started = 0;
            while (started < sequences.size() || batch.size() > 0) {
                int admissible = Math.min(batch.rows() - batch.size(), sequences.size() - started);
                // Prompts start in groups, because each pass reads all the weights however few tokens it has.
                if (admissible > 0 && batch.size() <= batch.rows() * 3 / 4) {
                    batch.start(queue.subList(started, started + admissible));
                    started += admissible;
                } else {
                    batch.step();
                }
                progress.accept(started - batch.size());
            }
        }
        return sequences.stream().map(Sequence::completion).toList();
    }
}
