package dev.nexa.forge.steps.serve;

import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** Counts the requests in progress, so that a server can stop without dropping one. */
final class InFlightRequests {
    /** Requests keep arriving briefly after a replica is told to stop, until it is removed from routing. */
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

    /** Returns once no request has been in progress for a while, or at the timeout. */
    synchronized void drain(Duration timeout) throws InterruptedException {
        draining = true;
        changedAt = System.nanoTime();
        long deadline = changedAt + timeout.toNanos();
        while (true) {
            long left = (open > 0 ? deadline : Math.min(deadline, changedAt + QUIET.toNanos())) - System.nanoTime();
            if (left <= 0) {
                return;
            }
            TimeUnit.NANOSECONDS.timedWait(this, left);
        }
    }
}
