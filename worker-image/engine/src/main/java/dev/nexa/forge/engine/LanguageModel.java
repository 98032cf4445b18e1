package dev.nexa.forge.engine;

import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.Decoder;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.training.Example;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntConsumer;

/** A chat model that answers and scores, in this process or in another. {@link ChatModel} describes the methods. */
public interface LanguageModel extends ExampleSource, AutoCloseable {
    int contextLength();

    int[] tokenize(String text);

    String detokenize(int[] tokens);

    void requireToken(int token);

    int promptLength(Chat chat);

    String promptText(Chat chat);

    String answerText(Chat chat);

    Example lastAnswer(Chat chat);

    List<Completion> generate(List<GenerationRequest> requests, IntConsumer progress);

    List<double[]> tokenLosses(List<Example> examples);

    /** Returns, for each answer, the log-probability that the model's reply to this chat starts with it. */
    default List<Double> logLikelihoods(Chat chat, List<String> answers) {
        List<Example> examples = answers.stream()
                .map(answer -> lastAnswer(chat.followedBy(Message.assistant(answer))))
                .toList();
        // The last token is the one that ends the answer.
        return tokenLosses(examples).stream()
                .map(losses -> -Arrays.stream(losses, 0, losses.length - 1).sum())
                .toList();
    }

    Decoder serve();

    @Override
    void close();
}
