package dev.nexa.forge.operator.attempts;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.storage.StepCache;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.RemoteAttempt;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Worker;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Decides what becomes of a job that has been admitted, from its status and what the launcher sees. */
public final class JobPlanner {

    private JobPlanner() {}

    /** Starts a job that the queue has admitted. A composite job has no attempts, and creates its children instead. */
    public static JobStatus start(Job job, ResourceRequest resources, @Nullable Worker worker, Instant now) {
        JobStatus status =
                job.status().change().readyAt(null).message(null).progress(null).build();
        if (job.getSpec().composite()) {
            return status.change().phase(Phase.RUNNING).startedAt(now).build();
        }
        Attempt attempt = AttemptBuilder.builder()
                .number(status.attempts().size() + 1)
                .resources(resources)
                .createdAt(now)
                .build();
        JobStatus opened = status.with(attempt).phase(Phase.PROVISIONING_WORKER).build();
        return worker == null ? opened : assign(opened, worker);
    }

    static JobStatus assign(JobStatus status, Worker worker) {
        return status.with(AttemptBuilder.builder(status.latestAttempt().orElseThrow())
                        .worker(worker.name())
                        .remote(worker.getSpec().remote() == null ? null : RemoteAttempt.on(worker))
                        .build())
                .phase(Phase.ASSIGNED)
                .message(null)
                .build();
    }

    /**
     * Returns the status of a job without an open attempt, if a delay, its expiry or a pause keeps it out of the queue.
     */
    public static Optional<JobStatus> held(Job job, Instant now) {
        JobStatus status = job.status();
        Instant readyAt = status.readyAt();
        if (JobTimes.passed(JobTimes.expiry(job), now)) {
            return Optional.of(fail(status, FailureReason.EXPIRED, expired(job), now));
        }
        if (job.getSpec().paused()) {
            return Optional.of(status.change().message("paused").build());
        }
        if (readyAt == null || !readyAt.isAfter(now)) {
            return Optional.empty();
        }
        String until = "waiting until " + readyAt.truncatedTo(ChronoUnit.SECONDS);
        return Optional.of(status.change()
                .message(status.latestAttempt()
                        .map(failed ->
                                until + " to try again; attempt " + failed.number() + " failed: " + failed.message())
                        .orElse(until + ", the end of its delay"))
                .build());
    }

    /** Applies the launcher's observation to a job whose latest attempt is open. */
    public static JobStatus follow(Job job, Observation observation, Instant now) {
        JobStatus status = job.status();
        Attempt attempt = status.latestAttempt().orElseThrow();
        boolean gone = observation instanceof Observation.Absent && attempt.claimedBy() != null;
        if (JobTimes.passed(JobTimes.timeout(job.getSpec(), attempt), now)
                && (gone || observation instanceof Observation.Ended)) {
            return timedOut(job, now);
        }
        if (observation instanceof Observation.Ended ended) {
            return settle(
                    job.withStatus(failAttempt(
                            status,
                            AttemptBuilder.builder(attempt)
                                    .exitCode(ended.exitCode())
                                    .build(),
                            ended.reason(),
                            ended.message(),
                            now)),
                    now);
        }
        if (gone) {
            return follow(job, new Observation.Ended(FailureReason.WORKER_LOST, "its process or Pod is gone"), now);
        }
        return status.change()
                .phase(status.phase() == Phase.PENDING ? Phase.PROVISIONING_WORKER : status.phase())
                .message(observation instanceof Observation.Waiting waiting ? waiting.message() : null)
                .build();
    }

    /** Ends an open attempt that has not begun by its job's {@code maxAge}, or is long past its timeout. */
    public static Optional<JobStatus> overdue(Job job, Instant now) {
        Attempt attempt = job.status().latestAttempt().orElseThrow();
        if (attempt.startedAt() == null && JobTimes.passed(JobTimes.expiry(job), now)) {
            return Optional.of(follow(job, new Observation.Ended(FailureReason.EXPIRED, expired(job)), now));
        }
        return JobTimes.passed(JobTimes.reportDeadline(job.getSpec(), attempt), now)
                ? Optional.of(timedOut(job, now))
                : Optional.empty();
    }

    /** Ends a job whose latest attempt has ended, or schedules its retry. */
    public static JobStatus settle(Job job, Instant now) {
        JobStatus status = job.status();
        Attempt attempt = status.latestAttempt().orElseThrow();
        FailureReason reason = attempt.reason();
        if (reason == null) {
            return end(status, Phase.COMPLETED, null, null, now);
        }
        RetryPlanner.Decision verdict = RetryPlanner.after(job, status.attempts(), now);
        if (verdict instanceof RetryPlanner.Final last) {
            return fail(
                    status.change().exhausted(last.exhausted()).build(), reason, attempt.message() + last.note(), now);
        }
        return status.change()
                .phase(Phase.PENDING)
                .retries(attempt.number())
                .readyAt(((RetryPlanner.Retry) verdict).at())
                .progress(null)
                .build();
    }

    private static JobStatus timedOut(Job job, Instant now) {
        JobStatus status = job.status();
        String message = "the attempt was still running at its timeout of "
                + job.getSpec().timeout();
        return settle(
                job.withStatus(
                        failAttempt(status, status.latestAttempt().orElseThrow(), FailureReason.TIMEOUT, message, now)),
                now);
    }

    private static String expired(Job job) {
        return "it had not started within its maxAge of " + job.getSpec().maxAge()
                + (job.status().message() == null
                        ? ""
                        : "; it was " + job.status().message());
    }

    public static JobStatus cancel(JobStatus status, Instant now) {
        return Cancellation.statusAfter(status, "the job was cancelled", now);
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

    private static JobStatus failAttempt(
            JobStatus status, Attempt attempt, FailureReason reason, String message, Instant now) {
        return status.with(AttemptBuilder.builder(attempt)
                        .outcome(Phase.FAILED)
                        .reason(reason)
                        .message(message)
                        .finishedAt(now)
                        .build())
                .build();
    }

    public static JobStatus end(
            JobStatus status, Phase phase, @Nullable FailureReason reason, @Nullable String message, Instant now) {
        return status.change()
                .phase(phase)
                .reason(reason)
                .message(message)
                .progress(null)
                .readyAt(null)
                .completedAt(now)
                .build();
    }
}
