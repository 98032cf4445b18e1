package dev.nexa.forge.operator.jobs;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.storage.StepCache;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Decides what becomes of a job that has been admitted, from its status and what the launcher sees. */
public final class JobPlanner {
    /** How often a job is tried when the platform loses its attempts. */
    public static final int MOST_ATTEMPTS = 5;

    private JobPlanner() {}

    public static JobStatus open(JobStatus status, ResourceRequest resources, @Nullable String worker, Instant now) {
        Attempt attempt = AttemptBuilder.builder()
                .number(status.attempts().size() + 1)
                .resources(resources)
                .worker(worker)
                .createdAt(now)
                .build();
        return status.with(attempt)
                .phase(worker == null ? Phase.PROVISIONING_WORKER : Phase.ASSIGNED)
                .message(null)
                .progress(null)
                .build();
    }

    /** For a job whose latest attempt is open. */
    public static JobStatus follow(JobStatus status, Observation observation, Instant now) {
        Attempt attempt = status.latestAttempt().orElseThrow();
        if (observation instanceof Observation.Ended ended) {
            return settle(
                    close(
                            status,
                            AttemptBuilder.builder(attempt)
                                    .exitCode(ended.exitCode())
                                    .build(),
                            Phase.FAILED,
                            ended.reason(),
                            ended.message(),
                            now),
                    now);
        }
        if (observation instanceof Observation.Absent && attempt.claimedBy() != null) {
            return follow(status, new Observation.Ended(FailureReason.WORKER_LOST, "its process or Pod is gone"), now);
        }
        return status.change()
                .phase(status.phase() == Phase.PENDING ? Phase.PROVISIONING_WORKER : status.phase())
                .message(observation instanceof Observation.Waiting waiting ? waiting.message() : null)
                .build();
    }

    /** For a job whose latest attempt has ended: the job ends with it, or is tried again in a fresh Pod or process. */
    public static JobStatus settle(JobStatus status, Instant now) {
        Attempt attempt = status.latestAttempt().orElseThrow();
        FailureReason reason = attempt.reason();
        if (reason == null) {
            return end(status, Phase.COMPLETED, null, null, now);
        }
        if (!reason.retried()) {
            return fail(status, reason, attempt.message(), now);
        }
        return attempt.number() < MOST_ATTEMPTS
                ? open(status, attempt.resources(), null, now)
                : fail(status, reason, attempt.message() + "; gave up after " + MOST_ATTEMPTS + " attempts", now);
    }

    /**
     * Tries a training again that has just failed by being killed for its memory, as its next attempt takes less. One
     * that reports the lack itself has already tried the least that it can do with.
     */
    public static JobStatus withLessMemory(JobSpec spec, JobStatus decided, Instant now) {
        return decided.latestAttempt()
                .filter(attempt -> Stages.trains(spec) && decided.reason() == FailureReason.OUT_OF_MEMORY)
                .filter(attempt -> attempt.usage() == null && attempt.number() < MOST_ATTEMPTS)
                .map(attempt ->
                        open(decided.change().reason(null).completedAt(null).build(), attempt.resources(), null, now))
                .orElse(decided);
    }

    /** Work that was already done and reported stays done. */
    public static JobStatus cancel(JobStatus status, Instant now) {
        Optional<Attempt> latest = status.latestAttempt();
        if (latest.filter(attempt -> attempt.outcome() == Phase.COMPLETED).isPresent()) {
            return settle(status, now);
        }
        String message = "the job was cancelled";
        JobStatus closed = latest.filter(Attempt::open)
                .map(attempt -> close(status, attempt, Phase.CANCELLED, FailureReason.CANCELLED, message, now))
                .orElse(status);
        return end(closed, Phase.CANCELLED, FailureReason.CANCELLED, message, now);
    }

    public static JobStatus reuse(JobStatus status, StepCache.Entry entry, Instant now) {
        return end(
                status.change()
                        .cachedFrom(entry.job())
                        .result(entry.result())
                        .outputs(entry.outputs())
                        .costUsd("0")
                        .build(),
                Phase.COMPLETED,
                null,
                null,
                now);
    }

    public static JobStatus fail(JobStatus status, FailureReason reason, @Nullable String message, Instant now) {
        return end(status, Phase.FAILED, reason, message, now);
    }

    private static JobStatus close(
            JobStatus status, Attempt attempt, Phase outcome, FailureReason reason, String message, Instant now) {
        return status.with(AttemptBuilder.builder(attempt)
                        .outcome(outcome)
                        .reason(reason)
                        .message(message)
                        .finishedAt(now)
                        .build())
                .build();
    }

    private static JobStatus end(
            JobStatus status, Phase phase, @Nullable FailureReason reason, @Nullable String message, Instant now) {
        return status.change()
                .phase(phase)
                .reason(reason)
                .message(message)
                .progress(null)
                .completedAt(now)
                .build();
    }
}
