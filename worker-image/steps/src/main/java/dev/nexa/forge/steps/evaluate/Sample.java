package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.FinishReason;
import dev.nexa.forge.engine.text.Message;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** One line of a report's {@code samples.jsonl}: a question, and what each model made of it. */
record Sample(String source, List<Message> messages, String expected, Answer tuned, Answer base) {
    /** {@code tokens} counts the prompt's too. */
    record Answer(String output, boolean cutOff, Map<String, Double> scores, int tokens) {
        static Answer of(Completion completion, Map<String, Double> scores) {
            return new Answer(
                    completion.text(),
                    completion.finishReason() == FinishReason.LENGTH,
                    scores,
                    completion.promptTokens() + completion.completionTokens());
        }
    }

    static Map<String, Double> accuracy(boolean right) {
        return Map.of("accuracy", right ? 1.0 : 0.0);
    }

    static Map<String, Double> means(List<Answer> answers) {
        return answers.stream()
                .flatMap(answer -> answer.scores().entrySet().stream())
                .collect(Collectors.groupingBy(
                        Map.Entry::getKey, TreeMap::new, Collectors.averagingDouble(Map.Entry::getValue)));
    }
}
