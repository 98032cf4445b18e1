package dev.nexa.forge.operator.queues;

import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.RateLimit;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** How much of each concurrency limit and rate limit is taken. They are each tenant's own. */
final class LimitUsage {
    private final Map<Name, Usage> taken = new HashMap<>();
    private final Map<Name, List<Instant>> starts = new HashMap<>();

    private enum Kind {
        CONCURRENCY,
        PARALLELISM,
        RATE
    }

    private record Name(String tenant, Kind kind, String name) {}

    /** Jobs may give one name different limits, and the lowest among the holders applies. */
    private record Usage(int holders, int minLimit) {}

    LimitUsage(List<Job> jobs) {
        for (Job job : jobs) {
            JobStatus status = job.status();
            if (status.latestAttempt().filter(Attempt::open).isPresent()
                    || (status.startedAt() != null && !status.phase().ended())) {
                hold(job);
            }
            if (!rates(job).isEmpty()) {
                Stream.concat(status.attempts().stream().map(Attempt::createdAt), Stream.ofNullable(status.startedAt()))
                        .forEach(time -> count(job, time));
            }
        }
        starts.values().forEach(Collections::sort);
    }

    Optional<QueueDecision.Wait> blocker(Job job, Instant now) {
        for (Map.Entry<Name, Integer> limit : concurrency(job).entrySet()) {
            Usage state = taken.get(limit.getKey());
            int max = state == null ? 0 : Math.min(limit.getValue(), state.minLimit());
            if (state != null && state.holders() >= max) {
                return Optional.of(new QueueDecision.Wait("waiting for " + describe(limit.getKey(), max)));
            }
        }
        for (RateLimit rate : rates(job)) {
            List<Instant> times = starts.getOrDefault(new Name(job.tenant(), Kind.RATE, rate.name()), List.of());
            int max = Math.max(1, rate.limit());
            Instant free = times.size() < max
                    ? now
                    : times.get(times.size() - max)
                            .plus(Durations.find(rate.per()).orElse(Duration.ZERO));
            if (free.isAfter(now)) {
                return Optional.of(new QueueDecision.Wait(
                        "waiting for the rate limit '" + rate.name() + "', which is " + max + " per " + rate.per(),
                        free));
            }
        }
        return Optional.empty();
    }

    /** Returns a key that is equal for jobs under the same limits. */
    static List<Object> askedBy(Job job) {
        return List.of(concurrency(job), rates(job));
    }

    void start(Job job, Instant now) {
        hold(job);
        count(job, now);
    }

    private void hold(Job job) {
        concurrency(job)
                .forEach((name, limit) -> taken.merge(
                        name,
                        new Usage(1, limit),
                        (one, other) -> new Usage(one.holders() + 1, Math.min(one.minLimit(), limit))));
    }

    private void count(Job job, Instant time) {
        rates(job)
                .forEach(rate -> starts.computeIfAbsent(
                                new Name(job.tenant(), Kind.RATE, rate.name()), name -> new ArrayList<>())
                        .add(time));
    }

    /** A pipeline step takes no place in the run around it, as its own steps do. */
    private static Map<Name, Integer> concurrency(Job job) {
        JobSpec spec = job.getSpec();
        Map<Name, Integer> limits = new LinkedHashMap<>();
        if (spec.concurrency() != null && limited(spec)) {
            spec.concurrency()
                    .forEach(limit -> limits.put(new Name(job.tenant(), Kind.CONCURRENCY, limit.name()), limit.most()));
        }
        if (spec.within() != null && !spec.composite()) {
            spec.within()
                    .forEach(limit -> limits.put(new Name(job.tenant(), Kind.PARALLELISM, limit.name()), limit.most()));
        }
        return limits;
    }

    private static List<RateLimit> rates(Job job) {
        List<RateLimit> rates = job.getSpec().rateLimits();
        return rates != null && limited(job.getSpec()) ? rates : List.of();
    }

    /** The limits of a fan-out or a sharded job are for each of its parts. Those of a pipeline step are for the whole. */
    private static boolean limited(JobSpec spec) {
        return !spec.composite() || (spec.pipeline() != null && spec.forEach() == null);
    }

    private static String describe(Name limit, int max) {
        if (limit.kind() == Kind.PARALLELISM) {
            return "another job of " + Names.toId(limit.name()) + ", whose parallelism is " + max;
        }
        return max == 1
                ? "the mutex '" + limit.name() + "'"
                : "the concurrency limit '" + limit.name() + "', which is " + max;
    }
}
