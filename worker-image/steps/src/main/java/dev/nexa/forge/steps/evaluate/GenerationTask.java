package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.generation.TokenScore;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.protocol.ThinkBlock;
import dev.nexa.forge.steps.datasets.Row;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The model generates each answer with greedy decoding.
 *
 * @param minTokensBeforeCutOff the number of tokens after which a wrong answer may be truncated, if the step sets no limit
 */
record GenerationTask(@Nullable Integer maxNewTokens, int minTokensBeforeCutOff, Guidance guidance)
        implements EvalTask {
    /** A thought may be this long, or as long as {@code max_new_tokens} if that is more. */
    private static final int MAX_THOUGHT_TOKENS = 4096;

    @Override
    public List<Sample.Answer> answer(List<Question> questions, LanguageModel model, IntConsumer progress) {
        List<CutOff> limits = questions.stream()
                .map(question -> new CutOff(
                        question,
                        guidance.grammar() == null ? opening(model, question.prompt()) : "",
                        tokenLimit(question, model)))
                .toList();
        List<Completion> completions = model.generate(
                limits.stream()
                        .map(limit -> new GenerationRequest(
                                limit.question.prompt(),
                                Sampling.greedy(model.contextLength()).guidedBy(guidance),
                                limit))
                        .toList(),
                progress);
        return IntStream.range(0, questions.size())
                .mapToObj(index -> {
                    CutOff own = limits.get(index);
                    Sample.Answer answer = Sample.Answer.of(own.opening, completions.get(index));
                    return guidance.topLogprobs().isEmpty() ? answer : answer.withConfidence(own.confidence(), null);
                })
                .toList();
    }

    /** Some templates start the model's thought in the prompt. This returns that start, which the answer continues. */
    static String opening(LanguageModel model, Chat prompt) {
        return model.promptText(prompt).stripTrailing().endsWith(ThinkBlock.OPEN) ? ThinkBlock.OPEN + "\n" : "";
    }

    static boolean isThinking(String text) {
        return ThinkBlock.in(text).filter(block -> !block.closed()).isPresent();
    }

    /** Returns what follows a leading thought, unless the row expects one. That is nothing if the thought is unfinished. */
    static String withoutReasoning(String text, Row row) {
        return ThinkBlock.in(text)
                .filter(block -> ThinkBlock.in(row.answer()).isEmpty())
                .map(ThinkBlock::answer)
                .orElse(text);
    }

    private int tokenLimit(Question question, LanguageModel model) {
        return maxNewTokens != null
                ? maxNewTokens
                : Math.max(minTokensBeforeCutOff, 2 * model.tokenize(question.expected()).length);
    }

    /** Truncates only an answer that is already wrong, and counts its tokens from the end of its thought. */
    static final class CutOff implements GenerationRequest.Listener {
        private final Question question;
        private final String opening;
        private final int limit;
        private int thoughtTokens;
        private final List<Double> logprobs = new ArrayList<>();

        CutOff(Question question, String opening, int limit) {
            this.question = question;
            this.opening = opening;
            this.limit = limit;
        }

        @Override
        public void scored(TokenScore token) {
            if (!token.special()) {
                logprobs.add(token.logprob());
            }
        }

        /** It is what the gateway works out from an endpoint's {@code logprobs}. */
        double confidence() {
            return logprobs.isEmpty()
                    ? 0
                    : Math.exp(
                            logprobs.stream().mapToDouble(Double::doubleValue).sum());
        }

        @Override
        public boolean proceed(String generated, int tokens) {
            String text = opening + generated;
            if (isThinking(text)) {
                thoughtTokens = tokens;
                return tokens < Math.max(limit, MAX_THOUGHT_TOKENS);
            }
            // A small vocabulary spells the tag with several tokens.
            return tokens - thoughtTokens < limit
                    || (!text.isBlank() && ThinkBlock.OPEN.startsWith(text.stripLeading()))
                    || Scores.canStillMatch(withoutReasoning(text, question.row()), question.expected());
        }
    }
}
