package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.steps.datasets.Row;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Answers are held against the expected text. */
record TextExam(List<Row> rows, @Nullable Integer maxNewTokens) implements Exam {
    private static final int LEAST_PATIENCE = 24;

    @Override
    public List<Sample.Answer> sit(ChatModel model, IntConsumer progress) {
        List<Completion> written =
                model.generate(rows.stream().map(row -> request(row, model)).toList(), progress);
        return IntStream.range(0, rows.size())
                .mapToObj(index -> Sample.Answer.of(
                        written.get(index),
                        Scores.of(
                                        said(written.get(index).text(), rows.get(index)),
                                        rows.get(index).answer())
                                .byName()))
                .toList();
    }

    private GenerationRequest request(Row row, ChatModel model) {
        int patience =
                maxNewTokens != null ? maxNewTokens : Math.max(LEAST_PATIENCE, 2 * model.tokenize(row.answer()).length);
        // Only an answer that is already wrong is cut off, so the limit cannot change an exact match.
        return new GenerationRequest(
                row.prompt(),
                Sampling.greedy(model.contextLength()),
                (text, tokens) -> tokens < patience || Scores.canStillMatch(said(text, row), row.answer()));
    }

    /** Qwen 3's template puts an empty block of reasoning before each answer, and a model that is trained with it does too. */
    static String said(String text, Row row) {
        return row.answer().strip().startsWith("<think>") ? text : text.replaceFirst("(?s)^\\s*<think>.*?</think>", "");
    }
}
