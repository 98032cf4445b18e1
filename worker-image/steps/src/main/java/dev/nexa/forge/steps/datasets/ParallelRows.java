package dev.nexa.forge.steps.datasets;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import java.util.function.Function;

/** Processes rows on all cores while more are read, and delivers the results in order on the caller's thread. */
public final class ParallelRows<T> implements Consumer<Row>, AutoCloseable {
    private static final int BATCH = 256;

    private final int cores = Runtime.getRuntime().availableProcessors();
    private final ExecutorService threads = Executors.newFixedThreadPool(cores);
    private final Deque<CompletableFuture<List<T>>> underWay = new ArrayDeque<>();
    private final Function<Row, T> work;
    private final Consumer<T> results;
    private List<Row> batch = new ArrayList<>();

    public ParallelRows(Function<Row, T> work, Consumer<T> results) {
        this.work = work;
        this.results = results;
    }

    @Override
    public void accept(Row row) {
        batch.add(row);
        if (batch.size() == BATCH) {
            submit();
            handOn(2 * cores);
        }
    }

    /** Delivers the remaining results. */
    public void finish() {
        submit();
        handOn(0);
    }

    /** Returns once no work is running, so that what it uses can be closed. */
    @Override
    public void close() {
        CompletableFuture.allOf(underWay.toArray(CompletableFuture[]::new))
                .exceptionally(failure -> null)
                .join();
        threads.shutdown();
    }

    private void submit() {
        List<Row> rows = batch;
        batch = new ArrayList<>();
        underWay.add(CompletableFuture.supplyAsync(() -> rows.stream().map(work).toList(), threads));
    }

    private void handOn(int left) {
        try {
            while (underWay.size() > left) {
                underWay.remove().join().forEach(results);
            }
        } catch (CompletionException e) {
            if (e.getCause() instanceof Error error) {
                throw error;
            }
            throw e.getCause() instanceof RuntimeException failure ? failure : e;
        }
    }
}
