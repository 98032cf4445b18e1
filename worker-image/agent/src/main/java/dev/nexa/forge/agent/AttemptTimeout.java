package dev.nexa.forge.agent;

import dev.nexa.forge.protocol.AgentProtocol.Assignment;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Enforces an attempt's timeout: first a signal, then the grace period, then a kill. */
final class AttemptTimeout {
    /** This is the stack size of the main thread, which does the work when there is no timeout. */
    private static final long STACK_BYTES = 8 << 20;

    private static final long KILL_TIMEOUT_MILLIS = 2_000;

    private final Assignment assignment;
    private final long started = System.nanoTime();
    private volatile @Nullable Process program;
    private volatile boolean passed;
    private volatile boolean stuck;

    AttemptTimeout(Assignment assignment) {
        this.assignment = assignment;
    }

    /** The signal goes to the user's program. A built-in stage is interrupted instead. */
    void watch(Process running) {
        program = running;
    }

    boolean passed() {
        return passed;
    }

    /** Whether the work failed to stop, so that only exiting this process ends it. */
    boolean stuck() {
        return stuck;
    }

    /** Returns the work's result, or nothing if it timed out. */
    <T> Optional<T> run(Callable<T> work, double timeoutSec) throws InterruptedException, ExecutionException {
        FutureTask<T> task = new FutureTask<>(work);
        Thread thread = new Thread(null, task, "work", STACK_BYTES);
        thread.setDaemon(true);
        thread.start();
        try {
            return Optional.of(task.get(
                    started + Math.round((timeoutSec - assignment.elapsedSec()) * 1e9) - System.nanoTime(),
                    TimeUnit.NANOSECONDS));
        } catch (TimeoutException e) {
            passed = true;
            stop(thread);
            return Optional.empty();
        }
    }

    private void stop(Thread work) throws InterruptedException {
        Process running = program;
        if (running != null && running.isAlive()) {
            // Process.destroy would also close the program's input, which makes its guard kill it.
            Stream.concat(Stream.of(running.toHandle()), running.descendants())
                    .toList()
                    .forEach(ProcessHandle::destroy);
        } else {
            work.interrupt();
        }
        work.join(Math.max(1, Math.round(assignment.graceSec() * 1000)));
        Optional.ofNullable(program).ifPresent(Process::destroyForcibly);
        work.join(KILL_TIMEOUT_MILLIS);
        stuck = work.isAlive();
    }
}
