package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.llama.FrozenAdapter;
import dev.nexa.forge.engine.llama.Llama;
import java.util.Deque;
import java.util.HashSet;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;

/** The thread that runs a served model's passes, for all of its {@link LiveDecoder}s. */
final class DecoderThread implements AutoCloseable {
    private static final int MAX_WAITING = 256;
    private static final int IDLE_SECONDS = 30;
    private static final String STOPPING = "The endpoint is stopping.";

    private final Llama model;
    private final Deque<Scheduler.Request> waiting = new ConcurrentLinkedDeque<>();
    private final Queue<Task<?>> tasks = new ConcurrentLinkedQueue<>();
    private final Semaphore arrivals = new Semaphore(0);
    private final Thread thread = new Thread(this::run, "decoder");
    private final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    /** Only the thread uses these. */
    private final Set<FrozenAdapter> adapters = new HashSet<>();

    private volatile boolean closed;

    private record Task<T>(Function<Scheduler, T> work, CompletableFuture<T> result) {
        void run(Scheduler scheduler) {
            try {
                result.complete(work.apply(scheduler));
            } catch (RuntimeException | Error e) {
                result.completeExceptionally(e);
            }
        }
    }

    DecoderThread(Llama model) {
        this.model = model;
    }

    void start() {
        thread.setDaemon(true);
        thread.start();
    }

    /** The sequence is made only if there is room, and never after closing, which frees the tokenizer. */
    synchronized CompletableFuture<Completion> submit(Supplier<Sequence> sequence, boolean urgent) {
        waiting.removeIf(request -> request.answer().isDone());
        if (closed || (!urgent && waiting.size() >= MAX_WAITING)) {
            throw new RejectedExecutionException(closed ? STOPPING : MAX_WAITING + " requests are waiting already.");
        }
        Scheduler.Request request = new Scheduler.Request(sequence.get(), new CompletableFuture<>());
        if (urgent) {
            waiting.addFirst(request);
        } else {
            waiting.addLast(request);
        }
        arrivals.release();
        return request.answer();
    }

    /** Loads it between two passes. Any other thread would get OpenMP workers of its own, which slow this one down. */
    FrozenAdapter load(Supplier<FrozenAdapter> loader) {
        try {
            return betweenPasses(scheduler -> {
                        FrozenAdapter adapter = loader.get();
                        adapters.add(adapter);
                        return adapter;
                    })
                    .join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        }
    }

    /** Cancels the adapter's answers and frees it, after the current pass. */
    void unload(FrozenAdapter adapter) {
        Future<?> unused = betweenPasses(scheduler -> {
            waiting.stream()
                    .filter(request -> request.sequence().adapter().equals(adapter))
                    .forEach(request -> request.answer().cancel(false));
            scheduler.forget(adapter);
            adapter.close();
            return adapters.remove(adapter);
        });
    }

    private synchronized <T> CompletableFuture<T> betweenPasses(Function<Scheduler, T> work) {
        if (closed) {
            return CompletableFuture.failedFuture(new RejectedExecutionException(STOPPING));
        }
        Task<T> task = new Task<>(work, new CompletableFuture<>());
        tasks.add(task);
        arrivals.release();
        return task.result;
    }

    /** Cancels every answer, and returns once the model is no longer in use. */
    @Override
    public synchronized void close() {
        closed = true;
        thread.interrupt();
        ended.join();
        waiting.forEach(request -> request.answer().cancel(false));
        tasks.forEach(task -> task.result.completeExceptionally(new RejectedExecutionException(STOPPING)));
    }

    private void run() {
        try (Scheduler scheduler = new Scheduler(model)) {
            while (!closed) {
                arrivals.drainPermits();
                Optional.ofNullable(tasks.poll()).ifPresent(task -> task.run(scheduler));
                if (!scheduler.idle() || !waiting.isEmpty()) {
                    scheduler.round(waiting);
                } else if (tasks.isEmpty() && !arrivals.tryAcquire(IDLE_SECONDS, TimeUnit.SECONDS)) {
                    scheduler.release();
                    arrivals.acquire();
                }
            }
        } catch (InterruptedException closing) {
            Thread.currentThread().interrupt();
        } finally {
            adapters.forEach(FrozenAdapter::close);
            ended.complete(true);
        }
    }
}
