package dev.nexa.forge.api.deletion;

import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.lineage.LineageGraph;
import dev.nexa.forge.api.registry.Registry;
import dev.nexa.forge.api.store.Tombstones;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactSpec;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineRun;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** Takes stock of a tenant's resources and files. */
@Singleton
public final class Inventories {
    private final Resources resources;
    private final Blobs blobs;
    private final ArtifactStore store;
    private final Tombstones tombstones;
    private final Registry registry;

    Inventories(ServerContext context, ArtifactStore store, Tombstones tombstones, Registry registry) {
        this.resources = context.resources();
        this.blobs = context.blobs();
        this.store = store;
        this.tombstones = tombstones;
        this.registry = registry;
    }

    public Inventory of(String tenant) throws IOException {
        // The store is read first, because an artifact is complete there before it has its resource.
        Map<String, Long> files = blobs.list(tenant);
        List<Artifact> all = new ArrayList<>(resources.list(Artifact.class, tenant, Map.of()));
        Set<String> names = all.stream().map(Artifact::name).collect(Collectors.toSet());
        for (String path : files.keySet()) {
            Optional<ArtifactRef> ref = ArtifactRef.holding(tenant, path)
                    .filter(found -> path.endsWith("/" + ArtifactFiles.COMPLETE) && names.add(found.name()));
            if (ref.isPresent()) {
                store.find(ref.get()).map(meta -> orphan(ref.get(), meta)).ifPresent(all::add);
            }
        }
        return new Inventory(new LineageGraph(all, tombstones.findByTenant(tenant)), needsOf(tenant), files);
    }

    Needs needsOf(String tenant) {
        return new Needs(
                resources.list(ModelEndpoint.class, tenant, Map.of()),
                resources.list(Job.class, tenant, Map.of()),
                resources.list(PipelineRun.class, tenant, Map.of()),
                resources.list(Pipeline.class, tenant, Map.of()),
                registry.versions(tenant));
    }

    private static Artifact orphan(ArtifactRef ref, ArtifactMeta meta) {
        ObjectMeta metadata = Metadata.of(ref.tenant(), ref.name());
        metadata.setUid(Inventory.ORPHAN_UID);
        metadata.setCreationTimestamp(meta.createdAt().toString());
        return Artifact.of(
                metadata,
                new ArtifactSpec(
                        ref.type(),
                        meta.uri(),
                        meta.hash(),
                        null,
                        meta.inputs().stream().map(Names::fromId).toList()));
    }
}
