package dev.nexa.forge.sdk;

import dev.nexa.forge.resources.Phase;
import java.io.IOException;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Function;

/** Polls a job or a run until it has ended. It polls often at first, so that short work returns quickly. */
record Polling<T>(String id, Look<T> look, Function<T, Phase> phase) {
    private static final long INITIAL_BACKOFF_MILLIS = 100;
    private static final long MAX_BACKOFF_MILLIS = 2_000;

    interface Look<T> {
        T now() throws IOException, InterruptedException;
    }

    T untilEnded() throws IOException, InterruptedException {
        return poll(ChronoUnit.FOREVER.getDuration(), seen -> {});
    }

    T untilEnded(Duration timeout, Consumer<T> listener) throws IOException, InterruptedException, TimeoutException {
        T last = poll(timeout, listener);
        if (!phase.apply(last).ended()) {
            throw new TimeoutException(id + " is still " + phase.apply(last).label() + " after "
                    + timeout.toMillis() / 1000.0 + " s, and goes on");
        }
        return last;
    }

    private T poll(Duration timeout, Consumer<T> listener) throws IOException, InterruptedException {
        long started = System.nanoTime();
        T told = null;
        for (long pause = INITIAL_BACKOFF_MILLIS; ; pause = Math.min(pause * 3 / 2, MAX_BACKOFF_MILLIS)) {
            T seen = look.now();
            if (!seen.equals(told)) {
                listener.accept(seen);
                told = seen;
            }
            Duration left = timeout.minusNanos(System.nanoTime() - started);
            if (phase.apply(seen).ended() || left.isNegative()) {
                return seen;
            }
            Thread.sleep(left.compareTo(Duration.ofMillis(pause)) < 0 ? left.toMillis() + 1 : pause);
        }
    }
}
