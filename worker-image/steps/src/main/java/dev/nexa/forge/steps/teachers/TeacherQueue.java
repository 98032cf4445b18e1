package dev.nexa.forge.steps.teachers;

import dev.nexa.forge.prices.Usage;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The queue of requests to one teacher. An external teacher gets them individually from many threads. A teacher in this
 * process gets them in batches on the step's own thread, so that the batches are deterministic.
 */
public final class TeacherQueue {
    /** This also bounds the work that a killed attempt loses. */
    private static final int MAX_BATCH_SIZE = 128;

    /** A retry is sampled, because a greedy reply would fail in the same way again. */
    private static final double RETRY_TEMPERATURE = 0.7;

    private static final int REASONING_TOKENS = 2048;

    private final MeteredTeacher teacher;
    private final Runnable wake;
    private final @Nullable ExecutorService threads;
    private final Queue<Waiting> queue = new ConcurrentLinkedQueue<>();
    private volatile @Nullable Throwable failure;
    private volatile @Nullable String lastFailure;

    private record Waiting(Teacher.Request request, CompletableFuture<Teacher.Reply> reply) {}

    /** Calls {@code wake} when it has something for {@link #work}. */
    TeacherQueue(Teacher teacher, Runnable wake) {
        this.teacher = new MeteredTeacher(teacher);
        this.wake = wake;
        // The gateway enforces the limit. The extra requests wait there, and take a slot as soon as it is free.
        int limit = teacher.concurrency().orElse(0);
        threads = limit == 0
                ? null
                : Executors.newFixedThreadPool(limit + (limit + 1) / 2, task -> {
                    Thread thread = new Thread(task, "ask-teacher");
                    thread.setDaemon(true);
                    return thread;
                });
    }

    public boolean outside() {
        return threads != null;
    }

    /**
     * Returns the token limit for a reply of about this length. An external model's reasoning counts towards the limit.
     */
    public int roomFor(int tokens) {
        return outside() ? tokens + REASONING_TOKENS : tokens;
    }

    public CompletableFuture<Teacher.Reply> ask(Teacher.Request request) {
        Waiting waiting = new Waiting(request, new CompletableFuture<>());
        if (threads == null) {
            queue.add(waiting);
            wake.run();
        } else {
            threads.execute(() -> askAlone(waiting));
        }
        return waiting.reply().thenApply(this::noted);
    }

    private Teacher.Reply noted(Teacher.Reply reply) {
        if (!reply.answered()) {
            lastFailure = reply.cause();
        }
        return reply;
    }

    /** Returns what the provider said of the latest request that it refused or failed. */
    public Optional<String> lastFailure() {
        return Optional.ofNullable(lastFailure);
    }

    /**
     * Retries while the reply is unacceptable: once for a local teacher and twice for an external one. The last reply
     * is returned.
     */
    public CompletableFuture<Teacher.Reply> ask(Teacher.Request request, Predicate<Teacher.Reply> good) {
        return ask(request, good, outside() ? 2 : 1);
    }

    private CompletableFuture<Teacher.Reply> ask(Teacher.Request request, Predicate<Teacher.Reply> good, int retries) {
        return ask(request).thenCompose(reply -> {
            if (retries == 0 || !reply.answered() || good.test(reply)) {
                return CompletableFuture.completedFuture(reply);
            }
            return ask(
                    new Teacher.Request(
                            request.chat(),
                            request.tools(),
                            request.maxTokens(),
                            Math.max(request.temperature(), RETRY_TEMPERATURE),
                            new SplittableRandom(request.seed()).nextLong(),
                            request.guidance()),
                    good,
                    retries - 1);
        });
    }

    /** Rethrows the teacher's failure, or else answers a batch and returns whether there was one. */
    boolean work(BiConsumer<Integer, Integer> progress) throws InterruptedException {
        Throwable cause = failure;
        if (cause instanceof Error error) {
            throw error;
        }
        if (cause != null) {
            throw (RuntimeException) cause;
        }
        List<Waiting> batch = Stream.generate(queue::poll)
                .limit(MAX_BATCH_SIZE)
                .takeWhile(Objects::nonNull)
                .toList();
        List<Teacher.Reply> replies =
                teacher.ask(batch.stream().map(Waiting::request).toList(), done -> progress.accept(done, batch.size()));
        for (int index = 0; index < batch.size(); index++) {
            batch.get(index).reply().complete(replies.get(index));
        }
        return !batch.isEmpty();
    }

    Usage usage() {
        return teacher.usage();
    }

    void close() {
        if (threads != null) {
            threads.shutdownNow();
        }
        teacher.close();
    }

    private void askAlone(Waiting waiting) {
        try {
            if (failure == null) {
                waiting.reply()
                        .complete(teacher.ask(List.of(waiting.request()), done -> {})
                                .get(0));
            }
        } catch (InterruptedException closed) {
            Thread.currentThread().interrupt();
        } catch (RuntimeException | Error e) {
            failure = e;
            wake.run();
        }
    }
}
