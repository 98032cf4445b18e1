package dev.nexa.forge.engine.generation;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.engine.llama.FrozenAdapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.text.ChatFormat;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Answers requests as they come, on a thread of its own: each joins the running ones at their next token, as the
 * {@link Scheduler} allows. Listeners are called on that thread, and must not block. Cancelling an answer frees its row.
 */
public final class LiveDecoder implements Decoder, AutoCloseable {
    private final Llama model;
    private final DecoderThread thread;
    private final ChatFormat format;

    /** It is absent in the decoder that owns the thread. */
    private final @Nullable FrozenAdapter adapter;

    private volatile boolean closed;

    private LiveDecoder(Llama model, DecoderThread thread, ChatFormat format, @Nullable FrozenAdapter adapter) {
        this.model = model;
        this.thread = thread;
        this.format = format;
        this.adapter = adapter;
    }

    public static LiveDecoder start(Llama model, ChatFormat format) {
        DecoderThread thread = new DecoderThread(model);
        thread.start();
        return new LiveDecoder(model, thread, format, null);
    }

    /** Returns a decoder with another format and adapter, whose requests are batched with this one's. */
    public LiveDecoder beside(ChatFormat other, Supplier<FrozenAdapter> loader) {
        return new LiveDecoder(model, thread, other, thread.load(loader));
    }

    @Override
    public ChatFormat format() {
        return format;
    }

    /**
     * Answers a chat.
     *
     * @throws EngineException for a chat that the model cannot read
     * @throws RejectedExecutionException if too many are waiting, or it is closed
     */
    @Override
    public CompletableFuture<Completion> answer(GenerationRequest request) {
        return submit(
                request.sampling(),
                () -> Sequence.of(request, format, model.config().contextLength()));
    }

    /** Works like {@link #answer}, but completes raw text with no chat template. */
    @Override
    public CompletableFuture<Completion> complete(String text, Sampling sampling, GenerationRequest.Listener listener) {
        return submit(sampling, () -> sequence(format.tokenizer().encodeAlone(text), sampling, listener));
    }

    /** Completes these token ids as they are, with no special token added. */
    @Override
    public CompletableFuture<Completion> complete(
            int[] tokens, Sampling sampling, GenerationRequest.Listener listener) {
        return submit(sampling, () -> sequence(tokens.clone(), sampling, listener));
    }

    /** Writes two tokens, to show that the model can. It goes ahead of the queue, even a full one. */
    @Override
    public CompletableFuture<Completion> probe() {
        Sampling sampling = Sampling.greedy(2);
        return submit(
                sampling,
                () -> sequence(format.tokenizer().encodeAlone("Hello"), sampling, (text, tokens) -> true),
                true);
    }

    private Sequence sequence(int[] tokens, Sampling sampling, GenerationRequest.Listener listener) {
        Arrays.stream(tokens).forEach(model.config()::requireToken);
        return new Sequence(tokens, sampling, listener, format, model.config().contextLength());
    }

    private CompletableFuture<Completion> submit(Sampling sampling, Supplier<Sequence> sequence) {
        return submit(sampling, sequence, false);
    }

    private CompletableFuture<Completion> submit(Sampling sampling, Supplier<Sequence> sequence, boolean urgent) {
        return thread.submit(
                () -> {
                    if (closed) {
                        throw new RejectedExecutionException("The endpoint is stopping.");
                    }
                    sampling.guidance().requireTokensOf(model);
                    return sequence.get().with(requireNonNullElse(adapter, FrozenAdapter.NONE));
                },
                urgent);
    }

    /** Cancels its answers. The first decoder also cancels those {@link #beside} it, and waits until the model is unused. */
    @Override
    public void close() {
        closed = true;
        if (adapter == null) {
            thread.close();
        } else {
            thread.unload(adapter);
        }
    }
}
