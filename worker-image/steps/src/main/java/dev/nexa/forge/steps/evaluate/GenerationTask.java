package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.steps.datasets.Row;
import java.util.List;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The model generates each answer with greedy decoding.
 *
 * @param minTokensBeforeCutOff the number of tokens after which a wrong answer may be truncated, if the step sets no limit
 */
record GenerationTask(@Nullable Integer maxNewTokens, int minTokensBeforeCutOff) implements EvalTask {
    @Override
    public List<Sample.Answer> answer(List<Question> questions, ChatModel model, IntConsumer progress) {
        return model
                .generate(
                        questions.stream()
                                .map(question -> request(question, model))
                                .toList(),
                        progress)
                .stream()
                .map(Sample.Answer::of)
                .toList();
    }

    private GenerationRequest request(Question question, ChatModel model) {
        int tokenLimit = maxNewTokens != null
                ? maxNewTokens
                : Math.max(minTokensBeforeCutOff, 2 * model.tokenize(question.expected()).length);
        // Only an answer that is already wrong is truncated, so the limit cannot change an exact match.
        return new GenerationRequest(
                question.prompt(),
                Sampling.greedy(model.contextLength()),
                (text, tokens) -> tokens < tokenLimit
                        || Scores.canStillMatch(withoutReasoning(text, question.row()), question.expected()));
    }

    /**
     * Qwen 3's template puts an empty reasoning block before each answer, so a model trained with it generates one too.
     */
    static String withoutReasoning(String text, Row row) {
        return row.answer().strip().startsWith("<think>") ? text : text.replaceFirst("(?s)^\\s*<think>.*?</think>", "");
    }
}
