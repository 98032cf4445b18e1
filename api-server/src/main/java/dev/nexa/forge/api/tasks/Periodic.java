package dev.nexa.forge.api.tasks;

import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs a slow task on a thread of its own: at the start, after each interval, and when it is woken. A failure is logged. */
public final class Periodic implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Periodic.class);

    /** The work, which the next turn takes up again if it throws. */
    public interface Task {
        void run() throws Exception;
    }

    private final String name;
    private final Duration interval;
    private final Task task;
    private final ScheduledExecutorService thread;
    private final AtomicBoolean woken = new AtomicBoolean();

    public Periodic(String name, Duration interval, Task task) {
        this.name = name;
        this.interval = interval;
        this.task = task;
        // A wake-up that comes after closing is dropped, as the next start does the work.
        thread = new ScheduledThreadPoolExecutor(1, work -> new Thread(work, name), (work, pool) -> {});
    }

    public void start() {
        var unused = thread.scheduleWithFixedDelay(this::runLogged, 0, interval.toMillis(), TimeUnit.MILLISECONDS);
    }

    public void wake() {
        if (!woken.getAndSet(true)) {
            thread.execute(this::runLogged);
        }
    }

    public void wakeAfter(Duration delay) {
        var unused = thread.schedule(this::wake, delay.toMillis(), TimeUnit.MILLISECONDS);
    }

    @Override
    public void close() {
        thread.shutdownNow();
        try {
            thread.awaitTermination(5, TimeUnit.SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void runLogged() {
        woken.set(false);
        try {
            task.run();
        } catch (Exception | LinkageError e) {
            if (!thread.isShutdown()) {
                LOG.warn("The task '{}' failed, and will be retried", name, e);
            }
        }
    }
}
