package dev.nexa.forge.operator.queues;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.Key;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.stages.Shards;
import java.time.Instant;
import java.util.Arrays;
import java.util.Comparator;

/**
 * A job that waits for its turn, with what each plan would otherwise work out again.
 *
 * @param demand all that a turn depends on besides the order. Where one job must wait, so must those behind it with the same demand
 */
record Waiter(Job job, Key key, int priority, Instant createdAt, String part, String demand) {
    /** Kubernetes dates a resource to the second, so a fan-out's items also go by their numbers. */
    static final Comparator<Waiter> ORDER = Comparator.comparingInt(Waiter::priority)
            .thenComparing(Waiter::createdAt)
            .thenComparingInt(waiter -> waiter.part().length())
            .thenComparing(Waiter::part)
            .thenComparing(waiter -> waiter.key().name());

    static Waiter of(Job job, Room room) {
        JobSpec spec = job.getSpec();
        String demand = Arrays.asList(
                        job.tenant(),
                        spec.queueName(),
                        spec.uses(),
                        spec.composite(),
                        Limits.askedBy(job),
                        room.needs(job),
                        Fit.needsOwnPod(spec),
                        Shards.isPart(spec),
                        QueuePlanner.stalled(job),
                        letDown(job),
                        job.status().unreadableInput())
                .toString();
        return new Waiter(
                job,
                Key.of(job),
                requireNonNullElse(spec.priority(), 0),
                job.createdAt(),
                job.label(Labels.PART).orElse(""),
                demand);
    }

    /** Whether its last attempt was lost, or had too little memory. */
    static boolean letDown(Job job) {
        return job.status()
                .latestAttempt()
                .map(Attempt::reason)
                .filter(reason -> reason.retried() || reason == FailureReason.OUT_OF_MEMORY)
                .isPresent();
    }
}
