package dev.nexa.forge.operator.workers;

import dev.nexa.forge.operator.Key;
import dev.nexa.forge.resources.Worker;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/** Keeps two jobs from choosing one Worker. */
public final class Holds {
    /** Covers the moment between choosing a worker and the Job's status saying so. */
    static final Duration LENGTH = Duration.ofSeconds(10);

    private final Clock clock;
    private final Map<Key, Hold> holds = new HashMap<>();

    private record Hold(Key job, Instant until) {}

    public Holds(Clock clock) {
        this.clock = clock;
    }

    /** The first of the workers that no other job holds and that is free, which this job then holds. */
    public synchronized Optional<Worker> take(Key job, List<Worker> workers, Predicate<Worker> free) {
        Instant now = clock.instant();
        holds.values().removeIf(hold -> hold.job().equals(job) || hold.until().isBefore(now));
        Optional<Worker> taken = workers.stream()
                .filter(worker -> !holds.containsKey(Key.of(worker)) && free.test(worker))
                .findFirst();
        taken.ifPresent(worker -> holds.put(Key.of(worker), new Hold(job, now.plus(LENGTH))));
        return taken;
    }

    public synchronized void release(Key job) {
        holds.values().removeIf(hold -> hold.job().equals(job));
    }
}
