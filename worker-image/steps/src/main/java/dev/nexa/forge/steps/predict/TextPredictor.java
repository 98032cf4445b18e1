package dev.nexa.forge.steps.predict;

import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.FinishReason;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.training.Example;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Has a chat model write each answer, greedily. The confidence is the probability of that whole answer. */
record TextPredictor(LanguageModel model, int maxNewTokens, Guidance guidance) implements Predictor {
    @Override
    public int blockRows() {
        return 512;
    }

    @Override
    public void requireUsable(Chat prompt) {
        int length = model.promptLength(prompt);
        if (length >= model.contextLength()) {
            throw new UnusableChatException(
                    UnusableChatException.Reason.TOO_LONG,
                    "It has %d tokens, and the model takes %d with its answer."
                            .formatted(length, model.contextLength()));
        }
    }

    @Override
    public Answers answer(List<Chat> prompts, IntConsumer progress) {
        List<Completion> completions = model.generate(
                prompts.stream()
                        .map(prompt -> new GenerationRequest(
                                prompt, Sampling.greedy(maxNewTokens).guidedBy(guidance)))
                        .toList(),
                progress);
        List<Optional<Example>> answers = IntStream.range(0, prompts.size())
                .mapToObj(row -> scorable(prompts.get(row), completions.get(row)))
                .toList();
        Iterator<double[]> losses = model.tokenLosses(
                        answers.stream().flatMap(Optional::stream).toList())
                .iterator();
        List<Outcome> outcomes = new ArrayList<>();
        for (int row = 0; row < prompts.size(); row++) {
            Completion completion = completions.get(row);
            outcomes.add(
                    answers.get(row).isPresent()
                            ? new Outcome(
                                    completion.text(),
                                    Math.exp(-Arrays.stream(losses.next()).sum()),
                                    null,
                                    List.of())
                            : new Outcome(completion.text(), null, null, List.of(whyUnscored(completion))));
        }
        return new Answers(
                outcomes,
                completions.stream().mapToLong(Completion::promptTokens).sum(),
                completions.stream().mapToLong(Completion::completionTokens).sum());
    }

    private Optional<Example> scorable(Chat prompt, Completion completion) {
        if (completion.finishReason() == FinishReason.LENGTH) {
            return Optional.empty();
        }
        try {
            return Optional.of(model.lastAnswer(prompt.followedBy(Message.assistant(completion.text()))));
        } catch (UnusableChatException notRendered) {
            return Optional.empty();
        }
    }

    private String whyUnscored(Completion completion) {
        if (completion.finishReason() != FinishReason.LENGTH) {
            return "The chat template cannot write the answer back, so it has no confidence.";
        }
        return completion.completionTokens() == maxNewTokens
                ? "The answer was cut off after the %d tokens of max_new_tokens.".formatted(maxNewTokens)
                : "The answer was cut off at the end of the model's context.";
    }

    @Override
    public void close() {
        model.close();
    }
}
