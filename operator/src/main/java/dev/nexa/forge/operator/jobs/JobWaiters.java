package dev.nexa.forge.operator.jobs;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.operator.reconcile.ResourceKey;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/** Tracks which Jobs wait for which Artifact or other Job. After a restart every Job is reconciled, and so registers again. */
public final class JobWaiters {
    private final Map<ResourceKey, Set<ResourceKey>> jobsByAwaited = new HashMap<>();

    synchronized void add(ResourceKey awaited, ResourceKey job) {
        jobsByAwaited.computeIfAbsent(awaited, key -> new HashSet<>()).add(job);
    }

    synchronized void remove(ResourceKey awaited, ResourceKey job) {
        jobsByAwaited.computeIfPresent(awaited, (key, jobs) -> jobs.remove(job) && jobs.isEmpty() ? null : jobs);
    }

    public synchronized Set<ResourceKey> release(ResourceKey awaited) {
        return requireNonNullElse(jobsByAwaited.remove(awaited), Set.of());
    }
}
