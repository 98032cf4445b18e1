package dev.nexa.forge.steps.evaluate;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.FinishReason;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.steps.datasets.RowJson;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** One line of a report's {@code samples.jsonl}: a question, and each model's answer. */
@JsonInclude(JsonInclude.Include.NON_NULL)
record Sample(String source, JsonNode messages, @Nullable JsonNode tools, String expected, Answer tuned, Answer base) {
    static final String ACCURACY = EvaluateParams.Metric.ACCURACY.label();
    static final String PERPLEXITY = EvaluateParams.Metric.PERPLEXITY.label();

    /**
     * @param tokens includes the prompt
     * @param outputTokens those of them that the model wrote
     * @param expectedTokens the number of tokens that the perplexity covers
     * @param label the output as a class, without any reasoning; only class scores set it
     * @param confidence the probability of the output among the labels that the model is held to, or else among all texts
     * @param expectedProbability the probability of the expected answer among them
     */
    @JsonInclude(JsonInclude.Include.NON_NULL)
    record Answer(
            String output,
            boolean cutOff,
            Map<String, Double> scores,
            int tokens,
            int outputTokens,
            @Nullable Integer expectedTokens,
            @Nullable String label,
            @Nullable Double confidence,
            @Nullable Double expectedProbability) {
        static final Answer UNWRITTEN = new Answer("", false, 0, 0);

        Answer(String output, boolean cutOff, int inputTokens, int outputTokens) {
            this(output, cutOff, Map.of(), inputTokens + outputTokens, outputTokens, null, null, null, null);
        }

        /** {@code opening} is the start of the answer that the prompt already has. */
        static Answer of(String opening, Completion completion) {
            return new Answer(
                    opening + completion.text(),
                    completion.finishReason() == FinishReason.LENGTH,
                    completion.promptTokens(),
                    completion.completionTokens());
        }

        Answer with(String name, boolean right) {
            return with(name, right ? 1 : 0);
        }

        Answer with(String name, double score) {
            return with(Map.of(name, score));
        }

        Answer with(Map<String, Double> added) {
            Map<String, Double> more = new TreeMap<>(scores);
            more.putAll(added);
            return new Answer(
                    output, cutOff, more, tokens, outputTokens, expectedTokens, label, confidence, expectedProbability);
        }

        Answer withLabel(String chosen) {
            return new Answer(
                    output,
                    cutOff,
                    scores,
                    tokens,
                    outputTokens,
                    expectedTokens,
                    chosen,
                    confidence,
                    expectedProbability);
        }

        Answer withConfidence(double ofOutput, @Nullable Double ofExpected) {
            return new Answer(
                    output, cutOff, scores, tokens, outputTokens, expectedTokens, label, ofOutput, ofExpected);
        }

        Answer withoutTokens() {
            return new Answer(output, cutOff, scores, 0, 0, expectedTokens, label, confidence, expectedProbability);
        }

        Answer afterReading(int more) {
            return new Answer(
                    output,
                    cutOff,
                    scores,
                    tokens + more,
                    outputTokens,
                    expectedTokens,
                    label,
                    confidence,
                    expectedProbability);
        }

        /** Takes the loss of each token of the expected answer. */
        Answer withLosses(double[] losses) {
            return new Answer(
                            output,
                            cutOff,
                            scores,
                            tokens,
                            outputTokens,
                            losses.length,
                            label,
                            confidence,
                            expectedProbability)
                    .with(PERPLEXITY, Math.exp(Arrays.stream(losses).average().orElseThrow()));
        }
    }

    static Sample of(Question question, Answer tuned, Answer base) {
        JsonNode chat = RowJson.chat(question.row().withChat(question.prompt()));
        return new Sample(
                question.row().source(), chat.path("messages"), chat.get("tools"), question.expected(), tuned, base);
    }

    Sample with(Answer newTuned, Answer newBase) {
        return new Sample(source, messages, tools, expected, newTuned, newBase);
    }
}
