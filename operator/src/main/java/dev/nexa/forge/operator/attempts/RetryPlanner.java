package dev.nexa.forge.operator.attempts;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.pipelines.RetryWhen;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.RetryPolicy;
import dev.nexa.forge.stages.Stages;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;

/** Decides whether a failed attempt is followed by another, and when. */
final class RetryPlanner {
    /** How often a job is tried when the platform loses its attempts. */
    static final int MAX_LOSSES = 5;

    private static final int DEFAULT_LIMIT = 3;
    private static final double DEFAULT_FACTOR = 2;
    private static final Duration DEFAULT_BACKOFF = Duration.ofSeconds(10);
    private static final Duration DEFAULT_MAX_BACKOFF = Duration.ofHours(1);

    sealed interface Decision {}

    record Retry(Instant at) implements Decision {}

    /** {@code note} goes after the attempt's own message. */
    record Final(boolean exhausted, String note) implements Decision {}

    private RetryPlanner() {}

    /** The wait counts from the attempt's end and the jitter follows from the job, so deciding again gives the same. */
    static Decision after(Job job, List<Attempt> attempts, Instant now) {
        JobSpec spec = job.getSpec();
        Attempt failed = attempts.get(attempts.size() - 1);
        long losses = attempts.stream().filter(attempt -> lost(spec, attempt)).count();
        Final spent = new Final(true, failed.number() == 1 ? "" : "; gave up after " + failed.number() + " attempts");
        if (lost(spec, failed)) {
            return losses < MAX_LOSSES ? withinAge(job, now) : spent;
        }
        RetryPolicy policy = spec.retry();
        if (policy == null
                || requireNonNull(failed.reason()).fatal()
                || requireNonNullElse(policy.fatalExitCodes(), List.<Integer>of()).stream()
                        .anyMatch(code -> code.equals(failed.exitCode()))) {
            return new Final(false, "");
        }
        try {
            if (policy.retryWhen() != null
                    && !RetryWhen.compile(policy.retryWhen()).holds(failed)) {
                return new Final(false, "");
            }
        } catch (IllegalArgumentException e) {
            return new Final(false, "; not retried, as retryWhen could not be evaluated: " + e.getMessage());
        }
        long failures = attempts.size() - losses;
        return failures > requireNonNullElse(policy.limit(), DEFAULT_LIMIT)
                ? spent
                : withinAge(
                        job, requireNonNullElse(failed.finishedAt(), now).plus(backoff(policy, failures, job.uid())));
    }

    /**
     * An OOM-killed training counts as lost, because its next attempt uses less memory. One that reports the error
     * itself has already tried its smallest batch.
     */
    private static boolean lost(JobSpec spec, Attempt attempt) {
        FailureReason reason = requireNonNull(attempt.reason());
        return reason.retried()
                || (reason == FailureReason.OUT_OF_MEMORY && Stages.trains(spec) && attempt.usage() == null);
    }

    private static Decision withinAge(Job job, Instant at) {
        return JobTimes.expiry(job).filter(expiry -> !at.isBefore(expiry)).isPresent()
                ? new Final(true, "; a retry would begin after its maxAge")
                : new Retry(at);
    }

    private static Duration backoff(RetryPolicy policy, long failures, String seed) {
        Duration first = policy.backoff() == null ? DEFAULT_BACKOFF : Durations.parse(policy.backoff());
        Duration cap = policy.maxBackoff() == null
                ? Collections.max(List.of(first, DEFAULT_MAX_BACKOFF))
                : Durations.parse(policy.maxBackoff());
        double millis = Math.min(
                (double) cap.toMillis(),
                (double) first.toMillis()
                        * Math.pow(requireNonNullElse(policy.factor(), DEFAULT_FACTOR), (double) (failures - 1)));
        double share = Boolean.FALSE.equals(policy.jitter())
                ? 1
                : new SplittableRandom((seed + "/" + failures).hashCode()).nextDouble(0.5, 1);
        return Duration.ofMillis(Math.round(millis * share));
    }
}
