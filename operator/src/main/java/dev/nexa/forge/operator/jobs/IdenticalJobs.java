package dev.nexa.forge.operator.jobs;

import dev.nexa.forge.operator.attempts.JobPlanner;
import dev.nexa.forge.operator.queues.Dispatcher;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Labels;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;

/** Keeps a step from doing work that another run is doing, or has done since the step's admission. Jobs that were
 * submitted one by one, and the steps of one run, may be meant to run side by side. */
public record IdenticalJobs(Resources resources, JobCache cache, Dispatcher dispatcher, JobWaiters waiters) {
    /** Returns a status without a {@code readyAt}, which keeps the job out of the queue, if it should wait for another. */
    Optional<JobStatus> awaitRunning(Job job) {
        if (!mayShare(job)) {
            return Optional.empty();
        }
        Optional<Job> ahead = running(job);
        ahead.ifPresent(other -> waiters.add(ResourceKey.of(other), ResourceKey.of(job)));
        // The other may have ended just before the job registered, and would then never wake it.
        return ahead.filter(other -> running(job)
                        .filter(still -> still.uid().equals(other.uid()))
                        .isPresent())
                .map(other -> job.status()
                        .change()
                        .readyAt(null)
                        .message("waiting for " + other.id() + ", which does the same work")
                        .build());
    }

    Optional<JobStatus> reuseFinished(Job job, Instant now) {
        try {
            return mayShare(job)
                    ? cache.find(job)
                            .filter(entry -> resources
                                    .lastSeen(Job.class, job.tenant(), entry.job())
                                    .filter(other -> inOneRun(other, job))
                                    .isEmpty())
                            .map(entry -> JobPlanner.reuse(job.status(), entry, now))
                    : Optional.empty();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static boolean mayShare(Job job) {
        return job.label(Labels.RUN).isPresent() && job.status().attempts().isEmpty() && JobCache.mayReuse(job);
    }

    private Optional<Job> running(Job job) {
        return dispatcher.jobs().stream()
                .filter(other -> JobCache.fills(other, job) && !inOneRun(other, job) && isAhead(other, job))
                .findFirst();
    }

    /** A job that still waits for another kind of machine may wait forever. */
    private static boolean isAhead(Job other, Job job) {
        boolean sameMachine =
                Objects.equals(other.getSpec().resources(), job.getSpec().resources())
                        && other.getSpec().queueName().equals(job.getSpec().queueName());
        return !other.status().phase().ended()
                && other.status()
                        .latestAttempt()
                        .filter(attempt -> attempt.reason() == null && (attempt.claimedBy() != null || sameMachine))
                        .isPresent();
    }

    private static boolean inOneRun(Job one, Job other) {
        return one.label(Labels.RUN).equals(other.label(Labels.RUN));
    }
}
