package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.text.ChatFormat;
import java.util.concurrent.CompletableFuture;

/** Answers requests as they come. {@link LiveDecoder} describes the methods. */
public interface Decoder extends AutoCloseable {
    ChatFormat format();

    CompletableFuture<Completion> answer(GenerationRequest request);

    CompletableFuture<Completion> complete(String text, Sampling sampling, GenerationRequest.Listener listener);

    CompletableFuture<Completion> complete(int[] tokens, Sampling sampling, GenerationRequest.Listener listener);

    CompletableFuture<Completion> probe();

    @Override
    void close();
}
