package dev.nexa.forge.operator.queues;

import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.resources.Job;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The decisions for all queued jobs. The admitted ones fit together, so a plan stays valid until the next, and a start
 * or an arrival needs no scan of a long queue.
 */
final class QueuePlan {
    private final Map<ResourceKey, Entry> entries;
    /** The first job that must wait, for each demand. */
    private final Map<String, Entry> refusals = new HashMap<>();

    private record Entry(QueuedJob queuedJob, QueueDecision decision) {}

    QueuePlan(int expectedJobs) {
        entries = new HashMap<>(2 * expectedJobs);
    }

    void add(QueuedJob queuedJob, QueueDecision decision) {
        Entry entry = new Entry(queuedJob, decision);
        entries.put(queuedJob.key(), entry);
        if (decision instanceof QueueDecision.Wait) {
            refusals.putIfAbsent(queuedJob.demand(), entry);
        }
    }

    void remove(ResourceKey job) {
        entries.remove(job);
    }

    boolean isEmpty() {
        return entries.isEmpty();
    }

    @Nullable
    QueueDecision decisionFor(ResourceKey job) {
        Entry entry = entries.get(job);
        return entry == null ? null : entry.decision();
    }

    /**
     * Returns the job's decision, if this plan has one. A new job behind a blocked one with the same demand is added to
     * the plan.
     */
    Optional<QueueDecision> settle(QueuedJob queuedJob, Instant now) {
        Entry own = entries.get(queuedJob.key());
        Entry ahead = refusals.get(queuedJob.demand());
        if (own == null && ahead != null && QueuedJob.ORDER.compare(ahead.queuedJob(), queuedJob) < 0) {
            add(queuedJob, ahead.decision());
        }
        return Optional.ofNullable(entries.get(queuedJob.key()))
                .filter(entry -> entry.queuedJob().demand().equals(queuedJob.demand())
                        && entry.queuedJob().priority() == queuedJob.priority())
                .map(Entry::decision)
                .filter(decision -> !(decision instanceof QueueDecision.Wait wait)
                        || wait.recheckAt() == null
                        || wait.recheckAt().isAfter(now));
    }

    /** Returns the jobs that may start, or whose status shows an outdated reason for waiting. */
    List<ResourceKey> needingWakeup() {
        return entries.values().stream()
                .filter(QueuePlan::hasNews)
                .map(entry -> entry.queuedJob().key())
                .toList();
    }

    private static boolean hasNews(Entry entry) {
        Job job = entry.queuedJob().job();
        return !(entry.decision() instanceof QueueDecision.Wait wait)
                || (!wait.message().equals(job.status().message()) && !QueuePlanner.stalled(job));
    }
}
