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

/** Remembers since when each resource has had its present trouble. A restart of the operator starts the clocks again. */
final class PodProblemTimer {
    /** Every Pod takes a moment to start, which is not worth a write to its Job. */
    private static final Duration DEFAULT_STARTUP_TIME = Duration.ofSeconds(30);

    /** A refusal comes with no event when its cause goes away. */
    private static final Duration RETRY_INTERVAL = Duration.ofSeconds(10);

    private final Clock clock;
    private final Map<ResourceKey, FirstSeen> troubles = new ConcurrentHashMap<>();

    private record FirstSeen(String subject, FailureReason reason, Instant time) {}

    PodProblemTimer(Clock clock) {
        this.clock = clock;
    }

    /** {@code subject} names what has the trouble, so that a new Pod starts with a new clock. */
    Observation observe(ResourceKey owner, String subject, Optional<PodProblem> seen) {
        Duration patience = seen.map(PodProblem::patience).orElse(null);
        if (patience == null) {
            forget(owner);
            return seen.<Observation>map(trouble -> new Observation.Waiting(trouble.message()))
                    .orElseGet(Observation.Running::new);
        }
        PodProblem trouble = seen.orElseThrow();
        Instant now = clock.instant();
        Instant since = troubles.merge(
                        owner,
                        new FirstSeen(subject, trouble.reason(), now),
                        (old, fresh) -> old.subject().equals(subject) && old.reason() == fresh.reason() ? old : fresh)
                .time();
        Instant until = since.plus(patience);
        if (!now.isBefore(until)) {
            return new Observation.Ended(trouble.reason(), trouble.message(), trouble.exitCode());
        }
        if (trouble.reason() == FailureReason.START_TIMEOUT && now.isBefore(since.plus(DEFAULT_STARTUP_TIME))) {
            return new Observation.Running(since.plus(DEFAULT_STARTUP_TIME));
        }
        return new Observation.Waiting(trouble.message(), Collections.min(List.of(until, now.plus(RETRY_INTERVAL))));
    }

    void forget(ResourceKey owner) {
        troubles.remove(owner);
    }
}
