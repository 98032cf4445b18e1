package dev.nexa.forge.api.deletion;

import dev.nexa.forge.api.store.Tombstone;
import dev.nexa.forge.api.store.Tombstones;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.platform.logs.LogFields;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.Metadata;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Follows up on Artifacts that were deleted with kubectl: it deletes their bytes, or puts back one that is needed. A
 * finalizer would do this more visibly, but would keep a namespace from ever being deleted once Forge's rights in it are gone.
 */
@Singleton
final class RemovedResources {
    /** The operator replaces a lost copy by deleting its resource and creating it again. */
    static final Duration DELAY = Duration.ofSeconds(1);

    private static final Logger LOG = LoggerFactory.getLogger(RemovedResources.class);

    private final Resources resources;
    private final Inventories inventories;
    private final Deletions deletions;
    private final Tombstones tombstones;
    private final ArtifactStore store;
    private final TenantProvisioner provisioner;
    private final Tenants tenants;
    private final Clock clock;
    private final Map<String, Change> changed = new ConcurrentHashMap<>();

    private record Change(Artifact artifact, long dueNanos) {}

    RemovedResources(
            Resources resources,
            Inventories inventories,
            Deletions deletions,
            Tombstones tombstones,
            ArtifactStore store,
            TenantProvisioner provisioner,
            Tenants tenants,
            Clock clock) {
        this.resources = resources;
        this.inventories = inventories;
        this.deletions = deletions;
        this.tombstones = tombstones;
        this.store = store;
        this.provisioner = provisioner;
        this.tenants = tenants;
        this.clock = clock;
    }

    /** A watch does not tell a deletion from another change. */
    void changed(Artifact artifact) {
        changed.put(artifact.uid(), new Change(artifact, System.nanoTime() + DELAY.toNanos()));
    }

    /** A change that this fails on stays for the next turn. */
    void follow() {
        for (Change change : List.copyOf(changed.values())) {
            Artifact last = change.artifact();
            if (System.nanoTime() - change.dueNanos() < 0) {
                continue;
            }
            try {
                if (provisioner.serves(last.tenant())
                        && resources
                                .lastSeen(Artifact.class, last.tenant(), last.name())
                                .isEmpty()) {
                    follow(last);
                }
                changed.remove(last.uid(), change);
            } catch (IOException | RuntimeException e) {
                if (!resources.couldCreate(copyOf(last))) {
                    // Its namespace is gone, and may come back to be restored.
                    changed.remove(last.uid(), change);
                }
                LogFields.about(last, LOG.atWarn()).log("Could not follow up on {}: {}", last.id(), e.toString());
            }
        }
    }

    private void follow(Artifact gone) throws IOException {
        Artifact again = copyOf(gone);
        boolean handled = tenants.existsDeleted(gone.tenant())
                || tombstones
                        .findByTenantAndName(gone.tenant(), gone.name())
                        .filter(left -> left.uid().equals(gone.uid()))
                        .isPresent();
        // Deleting a namespace or the CRD must not empty the store, from which an installation is restored.
        if (handled
                || !resources.couldCreate(again)
                || store.find(ArtifactRef.of(gone)).isEmpty()) {
            return;
        }
        List<String> needs = inventories.needsOf(gone.tenant()).of(gone.name());
        if (needs.isEmpty()) {
            deletions.delete(List.of(Tombstone.of(gone, clock.instant(), "kubectl", null, true)));
            return;
        }
        String cause = "it is needed by " + String.join(" and ", needs);
        again.getMetadata().getAnnotations().put(Annotations.RESTORED, cause);
        resources.ensure(again);
        LogFields.about(gone, LOG.atWarn()).log("{} was deleted and has been put back, as {}", gone.id(), cause);
    }

    private static Artifact copyOf(Artifact gone) {
        return Artifact.of(
                Metadata.of(gone.tenant(), gone.name(), gone.getMetadata().getLabels()), gone.getSpec());
    }
}
