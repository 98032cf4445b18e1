package dev.nexa.forge.steps.predict;

import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.datasets.Flag;
import dev.nexa.forge.steps.datasets.LossLimit;
import dev.nexa.forge.steps.datasets.Row;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Gathers rows into blocks, has the model answer each block, and journals the outcomes. Memory holds one block. */
final class BlockRunner {
    private static final int MAX_BLOCK_CHARACTERS = 8_000_000;

    private final Predictor predictor;
    private final OutcomeJournal journal;
    private final LossLimit limit;
    private final StepContext context;
    private final long total;
    private final List<Row> block = new ArrayList<>();
    private long characters;
    private long done;
    private Usage usage = Usage.NONE;

    /** The {@code limit} has counted every row already. The journal has {@code done} of the {@code total} outcomes. */
    BlockRunner(
            Predictor predictor, OutcomeJournal journal, LossLimit limit, StepContext context, long done, long total) {
        this.predictor = predictor;
        this.journal = journal;
        this.limit = limit;
        this.context = context;
        this.done = done;
        this.total = total;
    }

    void add(Row row) throws IOException, InterruptedException {
        block.add(row);
        characters += row.messages().stream()
                .mapToLong(turn -> turn.content().length())
                .sum();
        if (block.size() == predictor.blockRows()
                || characters > MAX_BLOCK_CHARACTERS
                || done + block.size() == total) {
            runBlock();
        }
    }

    /** Returns what this attempt has used. Rows from a snapshot are not counted again. */
    Usage usage() {
        return usage;
    }

    private void runBlock() throws IOException, InterruptedException {
        List<Optional<Outcome>> refusals = block.stream().map(this::refusal).toList();
        limit.check();
        List<Chat> prompts = IntStream.range(0, block.size())
                .filter(row -> refusals.get(row).isEmpty())
                .mapToObj(row -> block.get(row).promptChat())
                .toList();
        Predictor.Answers answers = prompts.isEmpty()
                ? new Predictor.Answers(List.of(), 0, 0)
                : predictor.answer(
                        prompts,
                        finished -> context.progress(Progress.of("predicting", done + finished, total, "rows")));
        Iterator<Outcome> answered = answers.outcomes().iterator();
        journal.append(refusals.stream()
                .map(refusal -> refusal.orElseGet(answered::next))
                .toList());

        done += block.size();
        usage = UsageBuilder.builder()
                .rowsProcessed(usage.rowsProcessed() + block.size())
                .tokensUsed(usage.tokensUsed() + answers.tokensRead())
                .tokensGenerated(usage.tokensGenerated() + answers.tokensWritten())
                .build();
        context.consumed(usage);
        block.clear();
        characters = 0;
        if (done < total) {
            journal.saveIfDue(done);
        }
    }

    private Optional<Outcome> refusal(Row row) {
        if (!row.wellFormed()) {
            Flag flag = row.flags().get(0);
            return Optional.of(Outcome.failed(flag.kind().label(), flag.reason()));
        }
        try {
            predictor.requireUsable(row.promptChat());
            return Optional.empty();
        } catch (UnusableChatException e) {
            String detail = String.valueOf(e.getMessage());
            limit.addMalformed(row, detail);
            return Optional.of(Outcome.failed(e.reason().label(), detail));
        }
    }
}
