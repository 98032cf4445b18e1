package dev.nexa.forge.api.deletion;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.registry.Registry;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.api.store.Tombstone;
import dev.nexa.forge.api.store.Tombstones;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.StepCache;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.views.ModelVersionView;
import dev.nexa.forge.views.StorageViews;
import io.micronaut.http.HttpStatus;
import io.micronaut.transaction.TransactionOperations;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.sql.Connection;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Deletes artifacts. The tombstones are written first, all or none, and any server can finish the rest from them. */
@Singleton
public final class Deletions {
    private final Inventories inventories;
    private final Tombstones tombstones;
    private final Artifacts artifacts;
    private final ArtifactStore store;
    private final Registry registry;
    private final Traces traces;
    private final Resources resources;
    private final StepCache cache;
    private final TenantProvisioner provisioner;
    private final TransactionOperations<Connection> transactions;
    private final Clock clock;

    Deletions(
            Inventories inventories,
            Tombstones tombstones,
            Artifacts artifacts,
            ArtifactStore store,
            Registry registry,
            Traces traces,
            TenantProvisioner provisioner,
            TransactionOperations<Connection> transactions,
            ServerContext context) {
        this.inventories = inventories;
        this.tombstones = tombstones;
        this.artifacts = artifacts;
        this.store = store;
        this.registry = registry;
        this.traces = traces;
        this.provisioner = provisioner;
        this.transactions = transactions;
        this.resources = context.resources();
        this.cache = new StepCache(context.blobs());
        this.clock = context.clock();
    }

    StorageViews.DeletionPlan delete(Caller caller, String id, boolean descendants, boolean dryRun) throws IOException {
        Inventory inventory = inventories.of(caller.tenant());
        Set<String> family = inventory.graph().descendants(List.of(Names.fromId(id)));
        List<Artifact> doomed = inventory.existing(descendants ? family : List.of(Names.fromId(id)));
        if (doomed.isEmpty()) {
            throw new Problem(HttpStatus.NOT_FOUND, artifacts.whyAbsent(caller.tenant(), id));
        }
        Set<String> names = doomed.stream().map(Artifact::name).collect(Collectors.toSet());
        Needs needs = inventory.needs();
        StorageViews.DeletionPlan plan = new StorageViews.DeletionPlan(
                dryRun,
                inventory.items(doomed),
                inventory.items(inventory.existing(family).stream()
                        .filter(artifact -> !names.contains(artifact.name()))
                        .toList()),
                names.stream()
                        .flatMap(name -> needs.versionsOf(name).stream())
                        .map(ModelVersionView::reference)
                        .sorted()
                        .toList(),
                names.stream()
                        .flatMap(name -> needs.pipelinesNaming(name).stream())
                        .distinct()
                        .sorted()
                        .toList(),
                traces.jobsThatUsed(caller.tenant(), names).stream()
                        .map(Job::id)
                        .sorted()
                        .toList());
        if (!dryRun) {
            plan.artifacts().stream()
                    .filter(item -> !item.neededBy().isEmpty())
                    .findFirst()
                    .ifPresent(item -> {
                        throw new Problem(
                                HttpStatus.CONFLICT,
                                "nothing was deleted, as " + item.artifactId() + " is needed by "
                                        + String.join(" and ", item.neededBy()));
                    });
            delete(doomed.stream()
                    .map(artifact -> Tombstone.of(artifact, clock.instant(), caller.name(), null, true))
                    .toList());
        }
        return plan;
    }

    /** The tombstones must be one tenant's. */
    public void delete(List<Tombstone> doomed) throws IOException {
        if (!doomed.isEmpty()) {
            transactions.executeWrite(transaction -> {
                tombstones.upsertAll(doomed);
                return null;
            });
            finish(doomed.get(0).tenant(), doomed);
        }
    }

    /** Finishes the deletions of a server that died, or could not reach the store. */
    void finishUnfinished() throws IOException {
        for (Map.Entry<String, List<Tombstone>> left : tombstones.findByDoneFalse().stream()
                .collect(Collectors.groupingBy(Tombstone::tenant))
                .entrySet()) {
            if (provisioner.serves(left.getKey())) {
                finish(left.getKey(), left.getValue());
            }
        }
    }

    private synchronized void finish(String tenant, List<Tombstone> doomed) throws IOException {
        // The same content may have been uploaded again since.
        List<Tombstone> due = doomed.stream()
                .filter(each -> resources
                        .get(Artifact.class, tenant, each.name())
                        .map(live -> live.uid().equals(each.uid()))
                        .orElse(true))
                .toList();
        Set<String> names = due.stream().map(Tombstone::name).collect(Collectors.toSet());
        for (ModelVersionView version : registry.versions(tenant)) {
            if (names.contains(Names.fromId(version.checkpointId()))) {
                registry.remove(tenant, version);
            }
        }
        for (Tombstone each : due) {
            store.delete(each.ref());
            resources.delete(Artifact.class, tenant, each.name());
        }
        List<Job> jobs = traces.jobsThatUsed(
                tenant,
                due.stream().filter(Tombstone::withTraces).map(Tombstone::name).collect(Collectors.toSet()));
        for (Job job : jobs) {
            traces.remove(job);
        }
        cache.remove(tenant, jobs, names);
        doomed.forEach(each -> tombstones.markDone(tenant, each.name(), each.uid()));
    }
}
