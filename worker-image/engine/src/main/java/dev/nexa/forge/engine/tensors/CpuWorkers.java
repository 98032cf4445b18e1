package dev.nexa.forge.engine.tensors;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.bytedeco.pytorch.global.torch;

/**
 * Runs independent passes side by side, each on one core. For a small model that is faster than dividing every operator
 * among the cores, which then wait for each other hundreds of times a pass.
 */
public final class CpuWorkers {

    private CpuWorkers() {}

    private static final class Pool {
        static final int SIZE = torch.get_num_threads();
        static final ExecutorService THREADS = Executors.newFixedThreadPool(SIZE, work -> {
            Thread thread = new Thread(
                    () -> {
                        Torch.useOneCore();
                        work.run();
                    },
                    "cpu-worker");
            thread.setDaemon(true);
            return thread;
        });

        private Pool() {}
    }

    public static int count() {
        return Pool.SIZE;
    }

    /**
     * Runs the action on every item, and never returns while one is still running. With too few items to keep the cores
     * busy, or on a GPU, they run in turn on this thread.
     *
     * @param done receives each item in order, on this thread, and may throw to cancel the rest
     */
    public static <T> void forEach(List<T> items, Placement placement, Consumer<T> action, Consumer<T> done) {
        if (placement.device() != Placement.Device.CPU || Pool.SIZE == 1 || items.size() < 2 * Pool.SIZE) {
            items.forEach(action.andThen(done));
        } else {
            sideBySide(items, action, done);
        }
    }

    /** Works like {@link #forEach}, however few the items are. */
    public static <T> void sideBySide(List<T> items, Consumer<T> action, Consumer<T> done) {
        AtomicBoolean cancelled = new AtomicBoolean();
        List<CompletableFuture<Void>> running = items.stream()
                .map(item -> CompletableFuture.runAsync(
                        () -> {
                            if (!cancelled.get()) {
                                action.accept(item);
                            }
                        },
                        Pool.THREADS))
                .toList();
        try {
            for (int index = 0; index < items.size(); index++) {
                running.get(index).join();
                done.accept(items.get(index));
            }
        } catch (CompletionException e) {
            if (e.getCause() instanceof Error error) {
                throw error;
            }
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        } finally {
            cancelled.set(true);
            // The caller may free the weights next, which would crash a pass that still reads them.
            running.forEach(each -> each.exceptionally(failure -> null).join());
        }
    }
}
