package dev.nexa.forge.api.tasks;

import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs the server's recording, billing and expiry tasks one at a time. A task that fails is logged. */
@Singleton
public final class TaskThread {
    private static final Logger LOG = LoggerFactory.getLogger(TaskThread.class);

    private final ScheduledExecutorService thread =
            Executors.newSingleThreadScheduledExecutor(task -> new Thread(task, "recorder"));

    /** Runs the task now, and then again each time the interval has passed. */
    public void repeat(Duration interval, Runnable task) {
        var unused =
                thread.scheduleWithFixedDelay(() -> runLogged(task), 0, interval.toMillis(), TimeUnit.MILLISECONDS);
    }

    /** Runs the task once after the delay, unless the server is stopping. */
    public void schedule(Duration delay, Runnable task) {
        try {
            var unused = thread.schedule(() -> runLogged(task), delay.toMillis(), TimeUnit.MILLISECONDS);
        } catch (RejectedExecutionException stopping) {
            // The next server to start catches up.
        }
    }

    /** Stops the thread, and then runs the final tasks on the caller's, unless a task is still running. */
    public void stop(Runnable... finalTasks) throws InterruptedException {
        thread.shutdown();
        if (thread.awaitTermination(5, TimeUnit.SECONDS)) {
            List.of(finalTasks).forEach(TaskThread::runLogged);
        }
    }

    private static void runLogged(Runnable task) {
        try {
            task.run();
        } catch (RuntimeException e) {
            LOG.warn("recording failed, and will be retried: {}", e.toString());
        }
    }
}
