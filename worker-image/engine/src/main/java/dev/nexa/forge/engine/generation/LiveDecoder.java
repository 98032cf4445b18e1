package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.text.ChatFormat;
import java.util.Arrays;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;

/**
 * Answers requests as they come, on a thread of its own: each joins the running ones at their next token, as the
 * {@link Scheduler} allows. Listeners are called on that thread, and must not block. Cancelling an answer frees its row.
 */
public final class LiveDecoder implements AutoCloseable {
    private static final int MAX_WAITING = 256;
    private static final int IDLE_SECONDS = 30;

    private final Llama model;

    private final ChatFormat format;
    private final BlockingDeque<Scheduler.Request> waiting = new LinkedBlockingDeque<>();
    private final Thread thread = new Thread(this::run, "decoder");
    private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
    private volatile boolean closed;

    private LiveDecoder(Llama model, ChatFormat format) {
        this.model = model;

        this.format = format;
    }

    public static LiveDecoder start(Llama model, ChatFormat format) {
        LiveDecoder decoder = new LiveDecoder(model, format);
        decoder.thread.setDaemon(true);
        decoder.thread.start();
        return decoder;
    }

    /**
     * Answers a chat.
     *
     * @throws EngineException for a chat that the model cannot read
     * @throws RejectedExecutionException if too many are waiting, or it is closed
     */
    public synchronized CompletableFuture<Completion> answer(GenerationRequest request) {
        requireRoom();
        request.sampling().guidance().requireTokensOf(model);
        return enqueue(Sequence.of(request, format, model.config().contextLength()));
    }

    /** Works like {@link #answer}, but completes raw text with no chat template. */
    public synchronized CompletableFuture<Completion> complete(
            String text, Sampling sampling, GenerationRequest.Listener listener) {
        requireRoom();
        return complete(format.tokenizer().encodeAlone(text), sampling, listener);
    }

    /** Completes these token ids as they are, with no special token added. */
    public synchronized CompletableFuture<Completion> complete(
            int[] tokens, Sampling sampling, GenerationRequest.Listener listener) {
        requireRoom();
        Arrays.stream(tokens).forEach(model.config()::requireToken);
        sampling.guidance().requireTokensOf(model);
        return enqueue(new Sequence(
                tokens.clone(), sampling, listener, format, model.config().contextLength()));
    }

    /** Cancels every answer, and returns once the model is no longer in use. */
    @Override
    public synchronized void close() {
        closed = true;
        thread.interrupt();
        ended.join();
        waiting.forEach(ticket -> ticket.answer().cancel(false));
    }

    private void requireRoom() {
        waiting.removeIf(ticket -> ticket.answer().isDone());
        if (closed || waiting.size() >= MAX_WAITING) {
            throw new RejectedExecutionException(
                    closed ? "The endpoint is stopping." : MAX_WAITING + " requests are waiting already.");
        }
    }

    private CompletableFuture<Completion> enqueue(Sequence sequence) {
        Scheduler.Request ticket = new Scheduler.Request(sequence, new CompletableFuture<>());
        waiting.add(ticket);
        return ticket.answer();
    }

    private Scheduler.Request nextAfterIdling(Scheduler scheduler) throws InterruptedException {
        Scheduler.Request next = waiting.poll(IDLE_SECONDS, TimeUnit.SECONDS);
        if (next == null) {
            scheduler.release();
            return waiting.take();
        }
        return next;
    }

    private void run() {
        try (Scheduler scheduler = new Scheduler(model)) {
            while (!closed) {
                if (scheduler.idle()) {
                    waiting.addFirst(nextAfterIdling(scheduler));
                }
                scheduler.round(waiting);
            }
        } catch (InterruptedException closing) {
            Thread.currentThread().interrupt();
        } finally {
            ended.complete(true);
        }
    }
}
