package dev.nexa.forge.operator.queues;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.stages.Shards;
import java.time.Instant;
import java.util.Arrays;
import java.util.Comparator;

/**
 * A queued job, with the values that each plan would otherwise recompute.
 *
 * @param demand everything that a decision depends on besides the order; if one job must wait, so must those behind it
 * with the same demand
 */
record QueuedJob(Job job, ResourceKey key, int priority, Instant createdAt, String part, String demand) {
    /** Kubernetes dates a resource to the second, so a fan-out's items also go by their numbers. */
    static final Comparator<QueuedJob> ORDER = Comparator.comparingInt(QueuedJob::priority)
            .thenComparing(QueuedJob::createdAt)
            .thenComparingInt(queuedJob -> queuedJob.part().length())
            .thenComparing(QueuedJob::part)
            .thenComparing(queuedJob -> queuedJob.key().name());

    static QueuedJob of(Job job, Capacity capacity) {
        JobSpec spec = job.getSpec();
        String demand = Arrays.asList(
                        job.tenant(),
                        spec.queueName(),
                        spec.uses(),
                        spec.composite(),
                        LimitUsage.askedBy(job),
                        capacity.needs(job),
                        WorkerMatcher.needsOwnPod(spec),
                        WorkerMatcher.profileOf(job),
                        Shards.isPart(spec),
                        QueuePlanner.stalled(job),
                        needsFreshPod(job),
                        job.status().unreadableInput())
                .toString();
        return new QueuedJob(
                job,
                ResourceKey.of(job),
                requireNonNullElse(spec.priority(), 0),
                job.createdAt(),
                job.label(Labels.PART).orElse(""),
                demand);
    }

    /** Returns whether its last attempt was lost, or had too little memory. */
    static boolean needsFreshPod(Job job) {
        return job.status()
                .latestAttempt()
                .map(Attempt::reason)
                .filter(reason -> reason.retried() || reason == FailureReason.OUT_OF_MEMORY)
                .isPresent();
    }
}
