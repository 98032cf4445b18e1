package dev.nexa.forge.api.recording;

import dev.nexa.forge.api.billing.Billing;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.api.webhooks.CompletionEvents;
import dev.nexa.forge.api.webhooks.Outbox;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.PipelineRun;
import io.micronaut.transaction.TransactionOperations;
import jakarta.inject.Singleton;
import java.sql.Connection;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/** Records the state of a job or a run: its attempts' bills, then its webhook deliveries and its row in the history. */
@Singleton
final class HistoryRecorder {
    private final Resources resources;
    private final TenantProvisioner provisioner;
    private final History history;
    private final ChangeFeed changes;
    private final Billing billing;
    private final CompletionEvents events;
    private final Outbox outbox;
    private final TransactionOperations<Connection> transactions;

    HistoryRecorder(
            Resources resources,
            TenantProvisioner provisioner,
            History history,
            ChangeFeed changes,
            Billing billing,
            CompletionEvents events,
            Outbox outbox,
            TransactionOperations<Connection> transactions) {
        this.resources = resources;
        this.provisioner = provisioner;
        this.history = history;
        this.changes = changes;
        this.billing = billing;
        this.events = events;
        this.outbox = outbox;
        this.transactions = transactions;
    }

    /** Compares all the resources of a kind with the history, and adds the differences to the feed. */
    void catchUp(Class<? extends ForgeResource> kind, List<? extends ForgeResource> present) {
        Set<String> live = new HashSet<>();
        Map<String, Long> stored = history.versions(present);
        for (ForgeResource resource : present) {
            live.add(resource.uid());
            // A repeated submission also saves to the history, which can therefore be ahead of the outbox.
            if (CompletionEvents.hasWebhooks(resource)
                    || resource.version() != stored.getOrDefault(resource.uid(), -1L)) {
                changes.add(resource);
            }
        }
        for (ForgeResource unfinished : history.unfinished(kind)) {
            if (!live.contains(unfinished.uid())) {
                changes.addMissedDeletion(
                        unfinished,
                        unfinished instanceof Job job ? billing.lastHeartbeat(job) : unfinished.createdAt());
            }
        }
    }

    /** The history is written last, so a version that it holds needs no more billing. Recording twice changes nothing. */
    synchronized void record(ForgeResource resource, Instant at) {
        if (resource instanceof Job job) {
            boolean deleted = !job.status().phase().ended() && !exists(job);
            if (!deleted || !history.hasEndOf(job)) {
                Job settled = billing.settle(deleted ? DeletedResources.of(job, at) : job);
                save(events.of(settled), () -> history.save(settled));
            }
        } else if (resource instanceof PipelineRun run) {
            boolean deleted = !run.status().phase().ended() && !exists(run);
            if (!deleted || !history.hasEndOf(run)) {
                PipelineRun last = deleted ? DeletedResources.of(run, at) : run;
                save(events.of(last), () -> history.save(last));
            }
        }
    }

    /** Most changes have no deliveries, and their single statement needs no transaction. */
    private void save(List<Outbox.Delivery> deliveries, Runnable saveHistory) {
        if (deliveries.isEmpty()) {
            saveHistory.run();
            return;
        }
        transactions.executeWrite(transaction -> {
            deliveries.forEach(outbox::add);
            saveHistory.run();
            return null;
        });
    }

    /** A resource in a namespace that is no longer served cannot be read, and is assumed to exist. */
    private boolean exists(ForgeResource resource) {
        if (!provisioner.serves(resource.tenant())) {
            return true;
        }
        Predicate<ForgeResource> same = found -> found.uid().equals(resource.uid());
        // A deletion that the watch has yet to show is recorded when it does. A cache miss has already been looked up.
        return resources
                .lastSeen(resource.getClass(), resource.tenant(), resource.name())
                .filter(seen -> same.test(seen)
                        || resources
                                .get(resource.getClass(), resource.tenant(), resource.name())
                                .filter(same)
                                .isPresent())
                .isPresent();
    }
}
