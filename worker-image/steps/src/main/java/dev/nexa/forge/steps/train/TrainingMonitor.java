package dev.nexa.forge.steps.train;

import dev.nexa.forge.engine.training.Rewards;
import dev.nexa.forge.engine.training.Training;
import dev.nexa.forge.engine.training.TrainingStep;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.steps.SnapshotStore;
import dev.nexa.forge.steps.StepContext;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reports each step, and saves and fetches snapshots. A snapshot error never fails the training. */
final class TrainingMonitor implements Training.Listener, AutoCloseable {
    private static final int LOG_LINES = 10;
    static final Duration SAVE_INTERVAL = Duration.ofMinutes(5);

    private final StepContext context;
    private final @Nullable Integer saveSteps;
    private final Path file;
    private CompletableFuture<Boolean> sending = CompletableFuture.completedFuture(true);
    private long savedAt = System.nanoTime();

    TrainingMonitor(StepContext context, @Nullable Integer saveSteps) {
        this(context, saveSteps, context.scratch().resolve("snapshot.safetensors"));
    }

    TrainingMonitor(StepContext context, @Nullable Integer saveSteps, Path file) {
        this.context = context;
        this.saveSteps = saveSteps;
        this.file = file;
    }

    Optional<Path> earlierSnapshot() throws InterruptedException {
        try {
            Optional<SnapshotStore> store = context.snapshots();
            return store.isPresent() && store.get().fetch(file) ? Optional.of(file) : Optional.empty();
        } catch (IOException e) {
            note("Starting from the first step, as the snapshot cannot be fetched: " + e.getMessage());
            return Optional.empty();
        }
    }

    @Override
    public void stepped(TrainingStep step, Consumer<Path> saveSnapshot) {
        report(step);
        boolean due = saveSteps == null
                ? System.nanoTime() - savedAt > SAVE_INTERVAL.toNanos()
                : step.step() % saveSteps == 0;
        if (due && step.step() < step.totalSteps() && sending.isDone()) {
            context.snapshots().ifPresent(store -> save(store, step, saveSnapshot));
            savedAt = System.nanoTime();
        }
    }

    @Override
    public void prepared(int done, int total) {
        context.progress(Progress.of("computing the reference", done, total, "rows"));
    }

    @Override
    public void note(String message) {
        context.log(message);
    }

    /** A snapshot that is still uploading is no longer needed. It gets a moment only so that it ends cleanly. */
    @Override
    public void close() {
        sending.completeOnTimeout(false, 5, TimeUnit.SECONDS).join();
    }

    /** Stores the snapshot file that another trainer has written, and deletes it. */
    void upload(int step) {
        context.snapshots().ifPresent(store -> upload(store, step));
    }

    /** The snapshot is uploaded from another thread, so that training continues while the API server is down. */
    private void upload(SnapshotStore store, int step) {
        sending = CompletableFuture.supplyAsync(() -> send(store, step), task -> {
            Thread sender = new Thread(task, "snapshot");
            sender.setDaemon(true);
            sender.start();
        });
    }

    private void save(SnapshotStore store, TrainingStep step, Consumer<Path> saveSnapshot) {
        try {
            saveSnapshot.accept(file);
            upload(store, step.step());
        } catch (UncheckedIOException e) {
            noteLost(step.step(), e);
        }
    }

    private boolean send(SnapshotStore store, int step) {
        try {
            store.save(file);
            note("Saved a snapshot after step " + step);
            return true;
        } catch (IOException | InterruptedException | RuntimeException e) {
            noteLost(step, e);
            return false;
        } finally {
            boolean unused = file.toFile().delete();
        }
    }

    private void noteLost(int step, Exception cause) {
        note("Continuing without a snapshot of step " + step + ": " + cause.getMessage());
    }

    private static String describe(@Nullable Rewards rewards) {
        if (rewards == null) {
            return "";
        }
        String margin =
                rewards.margin() == null ? "" : String.format(Locale.ROOT, "reward margin %.3f, ", rewards.margin());
        return margin + String.format(Locale.ROOT, "reward accuracy %.2f, ", rewards.accuracy());
    }

    void report(TrainingStep step) {
        context.progress(new Progress(
                "training",
                step.step(),
                step.totalSteps(),
                "steps",
                step.loss(),
                step.tokensPerSecond(),
                Math.round(step.secondsLeft())));
        Double validationLoss = step.validationLoss();
        if (validationLoss != null || step.step() % Math.max(1, step.totalSteps() / LOG_LINES) == 0) {
            note(String.format(
                    Locale.ROOT,
                    "Step %d of %d: loss %.4f, %s%s%.0f tokens/s",
                    step.step(),
                    step.totalSteps(),
                    step.loss(),
                    describe(step.rewards()),
                    validationLoss == null ? "" : String.format(Locale.ROOT, "validation loss %.4f, ", validationLoss),
                    step.tokensPerSecond()));
        }
    }
}
