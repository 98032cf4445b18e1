package dev.nexa.forge.agent;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Gives a user's code its grace period when this process must exit, as it does when the job is cancelled. */
final class GracefulShutdown {
    private static final long SIGNAL_DELAY_MILLIS = 500;

    private static volatile @Nullable RunningTask current;
    private static volatile boolean begun;

    private record RunningTask(
            Runnable askToStop, BooleanSupplier running, CompletableFuture<?> ended, double graceSec) {}

    private GracefulShutdown() {}

    static void register(Process program, double graceSec) {
        // Process.destroy would also close the program's input, which makes its guard kill it.
        current = new RunningTask(program.toHandle()::destroy, program::isAlive, program.onExit(), graceSec);
    }

    /** Registers code that runs in this process. */
    static void register(Runnable askToStop, CompletableFuture<?> ended, double graceSec) {
        current = new RunningTask(askToStop, () -> !ended.isDone(), ended, graceSec);
    }

    /** Whether the code was stopped from outside, in which case its exit status says nothing about the step. */
    static boolean begun() {
        return begun;
    }

    /** Slurm signals all the processes of a job, so a program may end by a signal that has yet to reach its agent. */
    static void awaitLateSignal() throws InterruptedException {
        if (System.getenv("SLURM_JOB_ID") != null) {
            Thread.sleep(SIGNAL_DELAY_MILLIS);
        }
    }

    /** Returns once the code has ended, or its grace period is over. */
    static synchronized void stopAndWait() {
        RunningTask last = current;
        boolean again = begun;
        begun = true;
        if (last == null || again || !last.running().getAsBoolean()) {
            return;
        }
        last.askToStop().run();
        last.ended()
                .thenApply(any -> true)
                .completeOnTimeout(false, Math.round(last.graceSec() * 1000), TimeUnit.MILLISECONDS)
                .join();
    }
}
