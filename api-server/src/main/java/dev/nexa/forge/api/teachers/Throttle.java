package dev.nexa.forge.api.teachers;

import dev.nexa.forge.protocol.TeacherProtocol.Outcome;
import dev.nexa.forge.protocol.TeacherProtocol.Status;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * Adapts the concurrency limit of one teacher. Each "too many requests" removes a permit and ten other replies restore
 * one, so the limit settles near the teacher's capacity, and a stray rejection costs nothing.
 */
final class Throttle {
    private static final int REPLIES_PER_SLOT = 10;

    /** One rejection may concern one request. This many in a row make all requests back off. */
    private static final int REFUSALS_BEFORE_BACKOFF = 3;

    private final int most;
    private final Semaphore places;
    private int limit;
    private int replies;
    private int refusalsInARow;
    private long pausedUntil = System.nanoTime();

    Throttle(int most) {
        this.most = most;
        limit = most;
        places = new Semaphore(most, true);
    }

    /** Acquires a permit, unless none is released in time or the teacher has asked for a delay. */
    boolean enter(Duration timeout) throws InterruptedException {
        if (!places.tryAcquire(timeout.toMillis(), TimeUnit.MILLISECONDS)) {
            return false;
        }
        if (pauseSec() > 0) {
            places.release();
            return false;
        }
        return true;
    }

    /** Returns what is left of the delay that the teacher asked for. */
    synchronized double pauseSec() {
        return Math.max(0, pausedUntil - System.nanoTime()) / 1e9;
    }

    synchronized void leave(Outcome outcome) {
        int before = limit;
        if (outcome.status() == Status.BUSY) {
            limit = Math.max(1, limit - 1);
            if (++refusalsInARow >= Math.min(REFUSALS_BEFORE_BACKOFF, before)) {
                pausedUntil = System.nanoTime() + (long) (Math.max(pauseSec(), outcome.retryAfterSec()) * 1e9);
            }
        } else {
            refusalsInARow = 0;
            replies = (replies + 1) % REPLIES_PER_SLOT;
            limit = Math.min(most, replies == 0 ? limit + 1 : limit);
        }
        places.release(1 + limit - before);
    }
}
