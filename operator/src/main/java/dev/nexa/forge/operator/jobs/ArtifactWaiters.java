package dev.nexa.forge.operator.jobs;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.operator.reconcile.ResourceKey;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/** Tracks which Jobs wait for which Artifact. After a restart every Job is reconciled, and so registers again. */
public final class ArtifactWaiters {
    private final Map<ResourceKey, Set<ResourceKey>> jobsByArtifact = new HashMap<>();

    synchronized void add(ResourceKey artifact, ResourceKey job) {
        jobsByArtifact.computeIfAbsent(artifact, key -> new HashSet<>()).add(job);
    }

    synchronized void remove(ResourceKey artifact, ResourceKey job) {
        jobsByArtifact.computeIfPresent(artifact, (key, jobs) -> jobs.remove(job) && jobs.isEmpty() ? null : jobs);
    }

    public synchronized Set<ResourceKey> release(ResourceKey artifact) {
        return requireNonNullElse(jobsByArtifact.remove(artifact), Set.of());
    }
}
