package dev.nexa.forge.api.deletion;

import dev.nexa.forge.api.lineage.LineageGraph;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.views.StorageViews;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * All that a tenant has in the store.
 *
 * @param graph also has the orphans: complete artifacts whose resource is gone
 * @param files the size of every file in the tenant's folder, by its path there
 */
public record Inventory(LineageGraph graph, Needs needs, Map<String, Long> files) {
    static final String ORPHAN_UID = "orphan";

    public static boolean isOrphan(Artifact artifact) {
        return artifact.uid().equals(ORPHAN_UID);
    }

    public List<Artifact> existing(Collection<String> names) {
        return names.stream().flatMap(name -> graph.find(name).stream()).toList();
    }

    List<StorageViews.StoredItem> items(Collection<Artifact> artifacts) {
        Map<ArtifactRef, Long> sizes = new HashMap<>();
        artifacts.stream()
                .findFirst()
                .ifPresent(any -> files.forEach((path, bytes) ->
                        ArtifactRef.holding(any.tenant(), path).ifPresent(ref -> sizes.merge(ref, bytes, Long::sum))));
        return artifacts.stream()
                .map(artifact -> new StorageViews.StoredItem(
                        artifact.id(),
                        artifact.getSpec().type(),
                        sizes.getOrDefault(ArtifactRef.of(artifact), 0L),
                        artifact.createdAt(),
                        needs.of(artifact.name())))
                .toList();
    }
}
