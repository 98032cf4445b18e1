package dev.nexa.forge.steps.serve;

import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** Counts the requests in progress, so that a server can stop without dropping one. */
final class InFlightRequests {
    /** Requests keep coming for a moment after a replica is told to stop, until the routes to it have gone. */
    private static final Duration QUIET = Duration.ofSeconds(3);

    private int open;
    private long changedAt;
    private volatile boolean draining;

    synchronized void enter() {
        open++;
    }

    synchronized void leave() {
        open--;
        changedAt = System.nanoTime();
        notifyAll();
    }

    boolean draining() {
        return draining;
    }

    /** Returns once nothing has been in progress for a while, or the patience is used up. */
    synchronized void drain(Duration patience) throws InterruptedException {
        draining = true;
        changedAt = System.nanoTime();
        long deadline = changedAt + patience.toNanos();
        while (true) {
            long left = (open > 0 ? deadline : Math.min(deadline, changedAt + QUIET.toNanos())) - System.nanoTime();
            if (left <= 0) {
                return;
            }
            TimeUnit.NANOSECONDS.timedWait(this, left);
        }
    }
}
