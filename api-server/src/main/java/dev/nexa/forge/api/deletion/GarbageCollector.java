package dev.nexa.forge.api.deletion;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.lineage.LineageGraph;
import dev.nexa.forge.api.store.Tombstone;
import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.platform.storage.Snapshots;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.settings.RetentionSettings;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.views.StorageViews;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Frees the artifacts, logs and snapshots that nothing has needed for their retention. */
@Singleton
final class GarbageCollector {
    /** An artifact that was stored a moment ago may be about to get its resource. */
    private static final Duration MIN_ORPHAN_AGE = Duration.ofHours(1);

    private final Deletions deletions;
    private final Traces traces;
    private final TraceRepository rows;
    private final History history;
    private final ChangeFeed changes;
    private final Snapshots snapshots;
    private final RetentionSettings retention;
    private final Clock clock;

    GarbageCollector(
            Deletions deletions,
            Traces traces,
            TraceRepository rows,
            History history,
            ChangeFeed changes,
            Snapshots snapshots,
            Settings settings,
            Clock clock) {
        this.deletions = deletions;
        this.traces = traces;
        this.rows = rows;
        this.history = history;
        this.changes = changes;
        this.snapshots = snapshots;
        this.retention = settings.retention();
        this.clock = clock;
    }

    StorageViews.GcReport collect(Caller caller, Inventory inventory, StorageViews.GcRequest request)
            throws IOException {
        String tenant = caller.tenant();
        Instant usedSince = ago("/older_than", requireNonNullElse(request.olderThan(), retention.artifacts()));
        Instant loggedSince = ago("/logs_older_than", requireNonNullElse(request.logsOlderThan(), retention.logs()));
        changes.flush();
        Set<String> logged = new HashSet<>(rows.findJobsWithLogs(tenant));
        Set<String> used = new HashSet<>();
        Set<String> resumable = new HashSet<>();
        List<Job> oldLogs = new ArrayList<>();
        history.forEach(tenant, "", work -> {
            if (work instanceof Job job) {
                Instant end = requireNonNullElse(job.status().completedAt(), Instant.MAX);
                if (end.isAfter(usedSince)) {
                    Needs.usedBy(job).forEach(used::add);
                }
                if (!job.status().phase().ended()) {
                    resumable.addAll(Arrays.asList(job.uid(), job.status().cacheKey()));
                }
                boolean hasLog = logged.contains(job.uid())
                        || inventory
                                .files()
                                .containsKey("logs/" + job.uid() + "-"
                                        + job.status().attempts().size() + ".log");
                if (hasLog && !end.isAfter(loggedSince)) {
                    oldLogs.add(job);
                }
            }
        });
        List<Artifact> garbage = garbage(
                inventory,
                artifact -> used.contains(artifact.name())
                        || artifact.createdAt().isAfter(usedSince)
                        || !isDisposable(artifact, request.uploads()));
        List<Snapshots.Key> stale = snapshots.expired(tenant).stream()
                .filter(work -> !resumable.contains(work.key()))
                .toList();
        List<StorageViews.StoredItem> items = inventory.items(garbage);
        long bytes = items.stream().mapToLong(StorageViews.StoredItem::bytes).sum();
        for (Snapshots.Key work : stale) {
            bytes += snapshots.size(work).orElse(0L);
        }
        if (!request.dryRun()) {
            deletions.delete(garbage.stream()
                    .map(artifact -> Tombstone.of(artifact, clock.instant(), caller.name(), null, false))
                    .toList());
            for (Job job : oldLogs) {
                traces.deleteLog(job);
            }
            for (Snapshots.Key work : stale) {
                snapshots.delete(work);
            }
        }
        return new StorageViews.GcReport(request.dryRun(), items, oldLogs.size(), stale.size(), bytes);
    }

    /** What stays keeps its evaluations, and all that it was made from, so that its lineage can still be verified. */
    private static List<Artifact> garbage(Inventory inventory, Predicate<Artifact> stays) {
        LineageGraph graph = inventory.graph();
        Set<String> roots = graph.all()
                .filter(stays.or(artifact -> inventory.needs().isWanted(artifact.name())))
                .map(Artifact::name)
                .collect(Collectors.toSet());
        Stream<String> evaluations = graph.all()
                .filter(artifact -> artifact.getSpec().type() == ArtifactType.EVAL)
                .map(Artifact::name)
                .filter(name -> inventory.existing(graph.sources(name)).stream()
                        .anyMatch(source ->
                                source.getSpec().type() == ArtifactType.CHECKPOINT && roots.contains(source.name())));
        Set<String> kept =
                graph.ancestors(Stream.concat(roots.stream(), evaluations).toList());
        return graph.all().filter(artifact -> !kept.contains(artifact.name())).toList();
    }

    /** An Artifact that someone named and applied is theirs to delete. */
    private boolean isDisposable(Artifact artifact, boolean uploadsToo) {
        if (Inventory.isOrphan(artifact)) {
            return artifact.createdAt().plus(MIN_ORPHAN_AGE).isBefore(clock.instant());
        }
        boolean upload = artifact.getSpec().sourceJob() == null
                && artifact.getSpec().uri().endsWith("/" + artifact.id());
        return Names.isArtifactId(artifact.name()) && (uploadsToo || !upload);
    }

    private Instant ago(String pointer, String duration) {
        Durations.problem(duration).ifPresent(problem -> {
            throw new InvalidInputException(pointer, problem);
        });
        return clock.instant().minus(Durations.parse(duration));
    }
}
