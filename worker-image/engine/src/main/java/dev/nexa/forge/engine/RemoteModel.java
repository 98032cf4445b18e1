package dev.nexa.forge.engine;

import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.Decoder;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.RemoteDecoder;
import dev.nexa.forge.engine.generation.TokenServer;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.training.Example;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** A model whose weights another program runs. Its template, its tokens and the end of its answers are the engine's. */
public final class RemoteModel implements LanguageModel {
    private final ChatTokenizer tokenizer;
    private final TokenServer server;
    private final RemoteDecoder decoder;

    /** Closing it closes both. */
    public RemoteModel(ChatTokenizer tokenizer, TokenServer server) {
        this.tokenizer = tokenizer;
        this.server = server;
        this.decoder = new RemoteDecoder(server, tokenizer.format(), contextLength());
    }

    @Override
    public int contextLength() {
        return Math.min(tokenizer.contextLength(), server.contextLength());
    }

    @Override
    public int[] tokenize(String text) {
        return tokenizer.format().tokenizer().encode(text);
    }

    @Override
    public String detokenize(int[] tokens) {
        Arrays.stream(tokens).forEach(this::requireToken);
        return tokenizer
                .format()
                .tokenizer()
                .decode(Arrays.stream(tokens).boxed().toList());
    }

    @Override
    public void requireToken(int token) {
        decoder.requireToken(token);
    }

    @Override
    public int promptLength(Chat chat) {
        return tokenizer.format().prompt(chat).length;
    }

    @Override
    public String promptText(Chat chat) {
        return tokenizer.format().template().prompt(chat);
    }

    @Override
    public String answerText(Chat chat) {
        return lastAnswer(chat).answerText(tokenizer.format().tokenizer());
    }

    @Override
    public Example example(Chat chat, int maxTokens) {
        return tokenizer.example(chat, maxTokens);
    }

    @Override
    public Example lastAnswer(Chat chat) {
        return Example.ofLastAnswer(chat, tokenizer.format());
    }

    @Override
    public List<Example> text(String text, int maxTokens) {
        return tokenizer.text(text, maxTokens);
    }

    @Override
    public List<Completion> generate(List<GenerationRequest> requests, IntConsumer progress) {
        return decoder.generate(requests, progress);
    }

    @Override
    public List<double[]> tokenLosses(List<Example> examples) {
        Iterator<double[]> found = server.logprobs(Example.sequences(examples).stream()
                        .map(sequence -> IntStream.range(0, sequence.length())
                                .map(sequence::token)
                                .toArray())
                        .toList())
                .iterator();
        List<double[]> losses = new ArrayList<>();
        for (Example example : examples) {
            DoubleStream.Builder own = DoubleStream.builder();
            for (Example sequence : example.sequences()) {
                double[] logprobs = found.next();
                IntStream.range(1, sequence.length())
                        .filter(sequence::isTarget)
                        .forEach(position -> own.add(-logprobs[position - 1]));
            }
            losses.add(own.build().toArray());
        }
        return losses;
    }

    @Override
    public Decoder serve() {
        return decoder;
    }

    @Override
    public void close() {
        server.close();
        decoder.close();
        tokenizer.close();
    }
}
