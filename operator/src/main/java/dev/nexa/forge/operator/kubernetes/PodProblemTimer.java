package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.pods.PodProblem;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/** Tracks how long each resource has had its current problem. A restart of the operator resets the timers. */
final class PodProblemTimer {
    /** Every Pod takes a moment to start, which is not worth a write to its Job. */
    private static final Duration DEFAULT_STARTUP_TIME = Duration.ofSeconds(30);

    /** No event arrives when the cause of a rejection goes away. */
    private static final Duration RETRY_INTERVAL = Duration.ofSeconds(10);

    private final Clock clock;
    private final Map<ResourceKey, FirstSeen> troubles = new ConcurrentHashMap<>();

    private record FirstSeen(String subject, FailureReason reason, Instant time) {}

    PodProblemTimer(Clock clock) {
        this.clock = clock;
    }

    /** {@code subject} names the object with the problem, so that a new Pod starts a new timer. */
    Observation observe(ResourceKey owner, String subject, Optional<PodProblem> seen) {
        Duration timeout = seen.map(PodProblem::timeout).orElse(null);
        if (timeout == null) {
            forget(owner);
            return seen.<Observation>map(problem -> new Observation.Waiting(
                            problem.message(),
                            problem.reason() == FailureReason.QUOTA_EXCEEDED
                                    ? clock.instant().plus(RETRY_INTERVAL)
                                    : null))
                    .orElseGet(Observation.Running::new);
        }
        PodProblem problem = seen.orElseThrow();
        Instant now = clock.instant();
        Instant since = troubles.merge(
                        owner,
                        new FirstSeen(subject, problem.reason(), now),
                        (old, fresh) -> old.subject().equals(subject) && old.reason() == fresh.reason() ? old : fresh)
                .time();
        Instant until = since.plus(timeout);
        if (!now.isBefore(until)) {
            return new Observation.Ended(problem.reason(), problem.message(), problem.exitCode());
        }
        if (problem.reason() == FailureReason.START_TIMEOUT && now.isBefore(since.plus(DEFAULT_STARTUP_TIME))) {
            return new Observation.Running(since.plus(DEFAULT_STARTUP_TIME));
        }
        return new Observation.Waiting(problem.message(), Collections.min(List.of(until, now.plus(RETRY_INTERVAL))));
    }

    void forget(ResourceKey owner) {
        troubles.remove(owner);
    }
}
