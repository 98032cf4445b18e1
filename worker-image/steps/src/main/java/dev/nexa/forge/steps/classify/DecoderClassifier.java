package dev.nexa.forge.steps.classify;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.training.Example;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntConsumer;

/**
 * A chat model that is held to a set of labels. A label's score is the likelihood that the whole answer is that label,
 * with the end of the turn, so that one label may begin another.
 */
public record DecoderClassifier(LanguageModel model, List<String> labels) implements Classifier {

    /** Prompts share a pass until they have this many answers between them. */
    private static final int ANSWERS_PER_PASS = 128;

    @Override
    public void requireUsable(Chat prompt) {
        // No label has more tokens than bytes, so only a prompt near the limit needs every label tokenized.
        int longest = labels.stream()
                .mapToInt(label -> label.getBytes(UTF_8).length)
                .max()
                .orElseThrow();
        if (answer(prompt, labels.get(0)).length() + longest > model.contextLength()) {
            labels.forEach(label -> answer(prompt, label));
        }
    }

    @Override
    public List<Prediction> classify(List<Chat> prompts, IntConsumer progress) {
        List<Prediction> predictions = new ArrayList<>();
        int promptsPerPass = Math.max(1, ANSWERS_PER_PASS / labels.size());
        for (int first = 0; first < prompts.size(); first += promptsPerPass) {
            List<Example> answers = prompts.subList(first, Math.min(prompts.size(), first + promptsPerPass)).stream()
                    .flatMap(prompt -> labels.stream().map(label -> answer(prompt, label)))
                    .toList();
            List<double[]> losses = model.tokenLosses(answers);
            for (int start = 0; start < answers.size(); start += labels.size()) {
                predictions.add(prediction(answers.get(start), losses.subList(start, start + labels.size())));
            }
            progress.accept(predictions.size());
        }
        return predictions;
    }

    /** The prompt is read once for all of the labels. */
    private Prediction prediction(Example first, List<double[]> losses) {
        int tokens = first.length()
                - first.targetCount()
                + losses.stream().mapToInt(each -> each.length).sum();
        double[] likelihoods =
                losses.stream().mapToDouble(each -> -Arrays.stream(each).sum()).toArray();
        return Prediction.of(labels, likelihoods, tokens, List.of());
    }

    private Example answer(Chat prompt, String label) {
        Example example = model.lastAnswer(prompt.followedBy(Message.assistant(label)));
        if (example.length() > model.contextLength()) {
            throw new UnusableChatException(
                    UnusableChatException.Reason.TOO_LONG,
                    "It needs %d tokens, and the model takes %d.".formatted(example.length(), model.contextLength()));
        }
        return example;
    }

    @Override
    public void close() {
        model.close();
    }
}
