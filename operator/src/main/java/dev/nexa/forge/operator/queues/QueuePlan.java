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
 * The turns of the waiting jobs. All that it lets go fit together, so it stands until the next one is made: a start or an
 * arrival in a long queue then costs no look at the others.
 */
final class QueuePlan {
    private final Map<ResourceKey, Entry> entries;
    /** The first job that must wait, for each demand. */
    private final Map<String, Entry> refusals = new HashMap<>();

    private record Entry(QueuedJob waiter, QueueDecision turn) {}

    QueuePlan(int expectedJobs) {
        entries = new HashMap<>(2 * expectedJobs);
    }

    void add(QueuedJob waiter, QueueDecision turn) {
        Entry entry = new Entry(waiter, turn);
        entries.put(waiter.key(), entry);
        if (turn instanceof QueueDecision.Wait) {
            refusals.putIfAbsent(waiter.demand(), entry);
        }
    }

    void remove(ResourceKey job) {
        entries.remove(job);
    }

    boolean isEmpty() {
        return entries.isEmpty();
    }

    @Nullable
    QueueDecision turnOf(ResourceKey job) {
        Entry entry = entries.get(job);
        return entry == null ? null : entry.turn();
    }

    /** The job's turn, if this plan settles it. One that comes in behind a refusal joins the plan. */
    Optional<QueueDecision> settle(QueuedJob waiter, Instant now) {
        Entry own = entries.get(waiter.key());
        Entry ahead = refusals.get(waiter.demand());
        if (own == null && ahead != null && QueuedJob.ORDER.compare(ahead.waiter(), waiter) < 0) {
            add(waiter, ahead.turn());
        }
        return Optional.ofNullable(entries.get(waiter.key()))
                .filter(entry -> entry.waiter().demand().equals(waiter.demand())
                        && entry.waiter().priority() == waiter.priority())
                .map(Entry::turn)
                .filter(turn -> !(turn instanceof QueueDecision.Wait wait)
                        || wait.recheckAt() == null
                        || wait.recheckAt().isAfter(now));
    }

    /** Those that may go, or that wait for something other than what they say. */
    List<ResourceKey> withNews() {
        return entries.values().stream()
                .filter(QueuePlan::hasNews)
                .map(entry -> entry.waiter().key())
                .toList();
    }

    private static boolean hasNews(Entry entry) {
        Job job = entry.waiter().job();
        return !(entry.turn() instanceof QueueDecision.Wait wait)
                || (!wait.message().equals(job.status().message()) && !QueuePlanner.stalled(job));
    }
}
