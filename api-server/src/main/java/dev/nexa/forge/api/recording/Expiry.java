package dev.nexa.forge.api.recording;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.tasks.TaskThread;
import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.pipelines.Part;
import dev.nexa.forge.platform.logs.LogFields;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.schedules.ScheduledRuns;
import dev.nexa.forge.settings.Settings;
import io.fabric8.kubernetes.api.model.OwnerReference;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Deletes finished Jobs and runs, with everything that they own, once nothing needs their resources. */
@Singleton
final class Expiry {
    private static final Logger LOG = LoggerFactory.getLogger(Expiry.class);
    private static final Duration SWEEP_INTERVAL = Duration.ofSeconds(1);

    /** A resource that is due but still needed is checked again after this interval. */
    private static final Duration RECHECK_INTERVAL = Duration.ofSeconds(30);

    /** This keeps one sweep of a backlog short. */
    private static final int MAX_PER_SWEEP = 100;

    private final Resources resources;
    private final String defaultExpireAfter;
    private final HistoryRecorder recorder;
    private final TaskThread thread;
    private final Clock clock;
    private final Map<String, Due> waiting = new ConcurrentHashMap<>();

    private record Due(Class<? extends ForgeResource> kind, String tenant, String name, String uid, Instant at) {}

    Expiry(Resources resources, Settings settings, HistoryRecorder recorder, TaskThread thread, Clock clock) {
        this.resources = resources;
        this.defaultExpireAfter = settings.expireAfter();
        this.recorder = recorder;
        this.thread = thread;
        this.clock = clock;
    }

    void start() {
        thread.repeat(SWEEP_INTERVAL, this::sweep);
    }

    void track(ForgeResource work) {
        dueAt(work).ifPresent(at -> await(work, at));
    }

    private void sweep() {
        Map<String, Map<String, List<ForgeResource>>> byTenant = new HashMap<>();
        List<Due> due = waiting.values().stream()
                .filter(next -> !next.at().isAfter(clock.instant()))
                .sorted(Comparator.comparing(Due::at))
                .limit(MAX_PER_SWEEP)
                .toList();
        for (Due next : due) {
            // The entry is postponed first, so that one which fails does not block the others.
            waiting.put(
                    next.uid(),
                    new Due(
                            next.kind(),
                            next.tenant(),
                            next.name(),
                            next.uid(),
                            clock.instant().plus(RECHECK_INTERVAL)));
            Optional<? extends ForgeResource> work = resources
                    .get(next.kind(), next.tenant(), next.name())
                    .filter(found -> found.uid().equals(next.uid()));
            if (work.isEmpty() || expire(work.get(), byTenant.computeIfAbsent(next.tenant(), this::byOwner))) {
                waiting.remove(next.uid());
            }
        }
    }

    /** Returns whether the resource was deleted. */
    private boolean expire(ForgeResource work, Map<String, List<ForgeResource>> owned) {
        List<ForgeResource> family = new ArrayList<>(List.of(work));
        for (int index = 0; index < family.size(); index++) {
            family.addAll(requireNonNullElse(owned.remove(family.get(index).uid()), List.of()));
        }
        if (!family.stream().allMatch(member -> endOf(member).isPresent())
                || awaitsHandler(work, family)
                || neededByPipeline(work)) {
            return false;
        }
        Optional<Instant> counted = family.stream()
                .flatMap(Expiry::countedUntil)
                .max(Comparator.naturalOrder())
                .filter(clock.instant()::isBefore);
        if (counted.isPresent()) {
            await(work, counted.get());
            return false;
        }
        family.forEach(member -> recorder.record(member, clock.instant()));
        resources.delete(work.getClass(), work.tenant(), work.name());
        LogFields.about(work, LOG.atInfo())
                .addKeyValue("event", work instanceof Job ? "job.expired" : "run.expired")
                .log("Its resource has expired; its history stays");
        return true;
    }

    private void await(ForgeResource work, Instant at) {
        waiting.put(work.uid(), new Due(work.getClass(), work.tenant(), work.name(), work.uid(), at));
    }

    private Map<String, List<ForgeResource>> byOwner(String tenant) {
        List<ForgeResource> all = new ArrayList<>(resources.list(Job.class, tenant, Map.of()));
        all.addAll(resources.list(PipelineRun.class, tenant, Map.of()));
        return all.stream()
                .filter(work -> !work.getMetadata().getOwnerReferences().isEmpty())
                .collect(Collectors.groupingBy(
                        work -> work.getMetadata().getOwnerReferences().get(0).getUid()));
    }

    /** A resource that someone else applied gets no default, because Argo CD would recreate and rerun it. */
    private Optional<Instant> dueAt(ForgeResource work) {
        if (owner(work, Job.class).isPresent() || owner(work, PipelineRun.class).isPresent()) {
            return Optional.empty();
        }
        String own = work instanceof Job job
                ? job.getSpec().expireAfter()
                : work instanceof PipelineRun run ? run.getSpec().pipeline().expireAfter() : null;
        boolean ours = work.annotation(Annotations.SUBMITTED).isPresent()
                || owner(work, Pipeline.class).isPresent();
        return Optional.ofNullable(own)
                .or(() -> Optional.of(defaultExpireAfter).filter(unused -> ours))
                .flatMap(Durations::find)
                .flatMap(length -> endOf(work).map(end -> end.plus(length)));
    }

    private static Optional<Instant> endOf(ForgeResource work) {
        return Optional.ofNullable(
                work instanceof Job job
                        ? job.status().completedAt()
                        : work instanceof PipelineRun run ? run.status().completedAt() : null);
    }

    /** A Job's handler is created after the Job finishes. A run finishes only after its handlers. */
    private static boolean awaitsHandler(ForgeResource work, List<ForgeResource> family) {
        return work instanceof Job job
                && Part.handlerOf(job)
                        .map(handler -> handler.jobName(job))
                        .filter(name -> family.stream().map(ForgeResource::name).noneMatch(name::equals))
                        .isPresent();
    }

    /**
     * A Pipeline would start the run again until it has saved that it started it, and it must also record the run's
     * outcome.
     */
    private boolean neededByPipeline(ForgeResource work) {
        return owner(work, Pipeline.class)
                .flatMap(owner -> resources
                        .get(Pipeline.class, work.tenant(), owner.getName())
                        .filter(found -> found.uid().equals(owner.getUid())))
                .filter(pipeline -> work.name().equals(pipeline.status().lastRun())
                        ? !requireNonNullElse(pipeline.status().lastRunPhase(), Phase.PENDING)
                                .ended()
                        : work.name().equals(Names.runOf(pipeline))
                                || ScheduledRuns.unsaved(pipeline, work).isPresent())
                .isPresent();
    }

    /** A rate limit counts only the attempts of Jobs that still exist. */
    private static Stream<Instant> countedUntil(ForgeResource work) {
        if (!(work instanceof Job job) || job.getSpec().rateLimits() == null) {
            return Stream.empty();
        }
        return job.getSpec().rateLimits().stream()
                .flatMap(limit -> Durations.find(limit.per()).stream())
                .flatMap(window -> endOf(job).map(end -> end.plus(window)).stream());
    }

    private static Optional<OwnerReference> owner(ForgeResource work, Class<? extends ForgeResource> kind) {
        return work.getMetadata().getOwnerReferences().stream()
                .filter(owner -> owner.getKind().equals(kind.getSimpleName())
                        && owner.getApiVersion().startsWith(ForgeResource.GROUP))
                .findFirst();
    }
}
