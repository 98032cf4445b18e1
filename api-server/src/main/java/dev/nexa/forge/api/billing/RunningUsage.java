package dev.nexa.forge.api.billing;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.attempts.GroupRepository;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.RemoteAttempt;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.stages.Stages;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tracks the usage of an attempt that has not reported: the time until its last heartbeat, and that heartbeat's counts.
 */
@Singleton
public final class RunningUsage {
    /** A live agent is never silent for longer. */
    private static final Duration MAX_HEARTBEAT_GAP = Duration.ofSeconds(15);

    private static final double SECONDS_PER_HOUR = 3600;

    private final RunningUsageRepository repository;
    private final GroupRepository groups;

    record LastHeartbeat(Instant at, Usage counted) {}

    RunningUsage(RunningUsageRepository repository, GroupRepository groups) {
        this.groups = groups;
        this.repository = repository;
    }

    public void recordHeartbeat(Job job, int attempt, @Nullable Usage counted, Instant now) {
        repository.upsert(
                job.uid(),
                attempt,
                now,
                counted == null ? null : Json.SNAKE.valueToTree(counted).toString());
    }

    Usage until(Job job, Attempt attempt, Instant end) {
        Instant start = attempt.startedAt();
        if (start == null) {
            return Usage.NONE;
        }
        LastHeartbeat heard = last(job, attempt);
        RemoteAttempt remote = attempt.remote();
        // No agent runs beside a user's own container, or on a custom worker.
        boolean sendsHeartbeats = !Stages.inOtherImage(job.getSpec()) && (remote == null || remote.agent());
        Instant alive =
                sendsHeartbeats ? Collections.min(List.of(end, heard.at().plus(MAX_HEARTBEAT_GAP))) : end;
        Duration time = Duration.between(start, alive);
        double seconds = Math.max(0, time.toMillis() / 1000.0);
        ResourceRequest asked = attempt.resources();
        Usage usage = UsageBuilder.builder(heard.counted())
                .durationSec(seconds)
                .gpuHours(asked.totalGpus() * seconds / SECONDS_PER_HOUR)
                .gpuType(asked.gpus() > 0 ? asked.gpuType() : null)
                .coreHours(
                        asked.gpus() > 0
                                ? 0
                                : requireNonNullElse(asked.cpu(), 1.0) * asked.nodeCount() * seconds / SECONDS_PER_HOUR)
                .build()
                .within(time);
        return remote == null ? usage : remote.bound(usage);
    }

    LastHeartbeat last(Job job, Attempt attempt) {
        return repository
                .findByJobUidAndAttempt(job.uid(), attempt.number())
                .map(row -> new LastHeartbeat(
                        row.heardAt(),
                        Json.SNAKE.convertValue(Json.parse(requireNonNullElse(row.usage(), "{}")), Usage.class)))
                .orElseGet(() ->
                        new LastHeartbeat(requireNonNullElse(attempt.startedAt(), attempt.createdAt()), Usage.NONE));
    }

    void forget(Job job) {
        repository.deleteById(job.uid());
        if (job.status().attempts().stream()
                .anyMatch(attempt -> attempt.resources().nodeCount() > 1)) {
            groups.deleteByJobUid(job.uid());
        }
    }
}
