package dev.nexa.forge.operator.runs;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.reconcile.Reconciler;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.PipelineVersions;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpecBuilder;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.PipelineStatus;
import dev.nexa.forge.resources.PipelineStatusBuilder;
import dev.nexa.forge.resources.Schedule;
import dev.nexa.forge.resources.ScheduleStatus;
import dev.nexa.forge.resources.StatusCondition;
import dev.nexa.forge.schedules.ScheduledRuns;
import dev.nexa.forge.schedules.Timetable;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Checks a Pipeline, keeps its versions, and starts its runs: one for each new spec, or those of its schedule. */
public final class PipelineReconciler implements Reconciler<Pipeline> {
    private final Resources resources;
    private final PipelineValidator validator;
    private final PipelineVersions versions;
    private final Clock clock;

    public PipelineReconciler(
            Resources resources, PipelineValidator validator, PipelineVersions versions, Clock clock) {
        this.versions = versions;
        this.resources = resources;
        this.validator = validator;
        this.clock = clock;
    }

    @Override
    public Class<Pipeline> kind() {
        return Pipeline.class;
    }

    @Override
    public Optional<Instant> reconcile(Pipeline pipeline) {
        PipelineSpec spec = pipeline.getSpec();
        Schedule schedule = spec.schedule();
        List<Fault> faults =
                new ArrayList<>(validator.faults(spec, spec.startsByItself() ? Json.object() : null, null));
        PipelineStatus before = pipeline.status();
        PipelineStatusBuilder status = PipelineStatusBuilder.builder(before).observedGeneration(pipeline.generation());
        long generation = pipeline.generation();
        Instant now = clock.instant();
        status.version(faults.isEmpty() ? keepVersion(pipeline, faults, now) : null);
        List<StatusCondition> conditions = new ArrayList<>(StatusCondition.ofReadiness(
                faults.isEmpty(),
                faults.isEmpty() ? "Valid" : FailureReason.INVALID_SPEC.label(),
                Fault.summary(faults),
                generation,
                before.conditions(),
                now));
        status.schedule(null);
        if (!faults.isEmpty()) {
            status.message(Fault.summary(faults));
            conditions.addAll(StatusCondition.ofWork(
                    Phase.FAILED, FailureReason.INVALID_SPEC, status.message(), generation, before.conditions(), now));
        } else if (schedule != null) {
            followSchedule(pipeline, schedule, status, now);
        } else if (spec.startsByItself()) {
            ensureRun(pipeline, status);
            Phase phase = requireNonNullElse(status.lastRunPhase(), Phase.PENDING);
            conditions.addAll(
                    StatusCondition.ofWork(phase, null, status.message(), generation, before.conditions(), now));
        } else {
            status.message(null);
        }
        PipelineStatus next = status.conditions(conditions).build();
        if (!next.equals(before)) {
            resources.updateStatus(pipeline.withStatus(next));
        }
        return Optional.ofNullable(next.schedule()).map(ScheduleStatus::next).filter(now::isBefore);
    }

    private @Nullable String keepVersion(Pipeline pipeline, List<Fault> faults, Instant now) {
        String hash = PipelineVersions.hashOf(pipeline.getSpec());
        try {
            return hash.equals(pipeline.status().version())
                    ? hash
                    : versions.keep(pipeline.tenant(), pipeline.name(), pipeline.getSpec(), now);
        } catch (InvalidInputException e) {
            faults.addAll(e.faults());
            return null;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Starts a run if the spec is new. One that was deleted stays deleted. */
    private void ensureRun(Pipeline pipeline, PipelineStatusBuilder status) {
        String specHash = Sha256.of(Json.canonical(Json.CAMEL.valueToTree(pipeline.getSpec())));
        Optional<PipelineRun> last = lastRun(pipeline);
        if (pipeline.status().lastRun() != null
                && specHash.equals(pipeline.status().specHash())) {
            follow(last, status);
            return;
        }
        // Left running, the older spec could finish last and deploy over the newer one.
        last.ifPresent(older -> Cancellation.of(resources, older));
        start(pipeline, Names.runOf(pipeline), Map.of(), status.specHash(specHash));
    }

    /** A run's name follows from its time, so that a restart between its creation and the status starts no second one. */
    private void followSchedule(Pipeline pipeline, Schedule schedule, PipelineStatusBuilder status, Instant now) {
        if (adopt(pipeline, schedule, status, now)) {
            return;
        }
        Optional<PipelineRun> last = lastRun(pipeline);
        Instant busyUntil = last.map(run -> requireNonNullElse(run.status().completedAt(), Instant.MAX))
                .orElse(Instant.MIN);
        SchedulePlanner.Plan plan =
                SchedulePlanner.plan(schedule, pipeline.status().schedule(), busyUntil, now);
        follow(last, status.schedule(plan.status()).specHash(null).message(null));
        if (plan.replace()) {
            last.ifPresent(older -> Cancellation.of(resources, older));
        }
        if (plan.start() != null) {
            start(pipeline, Names.runOf(pipeline, plan.start()), ScheduledRuns.annotations(plan.start()), status);
        }
    }

    /** Takes up a run whose start was never saved. A later time would otherwise start beside it, whatever `overlap` says. */
    private boolean adopt(Pipeline pipeline, Schedule schedule, PipelineStatusBuilder status, Instant now) {
        ScheduleStatus saved = pipeline.status().schedule();
        if (saved == null || saved.next().isAfter(now)) {
            return false;
        }
        Optional<Instant> started =
                resources.list(PipelineRun.class, pipeline.tenant(), Map.of(Labels.PIPELINE, pipeline.name())).stream()
                        .flatMap(run -> ScheduledRuns.unsaved(pipeline, run).stream())
                        .max(Comparator.naturalOrder());
        started.ifPresent(time -> status.schedule(
                        new ScheduleStatus(saved.times(), Timetable.of(schedule).after(time), time))
                .lastRun(Names.runOf(pipeline, time))
                .lastRunPhase(Phase.PENDING)
                .message(null));
        return started.isPresent();
    }

    private Optional<PipelineRun> lastRun(Pipeline pipeline) {
        return Optional.ofNullable(pipeline.status().lastRun())
                .flatMap(name -> resources.get(PipelineRun.class, pipeline.tenant(), name));
    }

    private static void follow(Optional<PipelineRun> run, PipelineStatusBuilder status) {
        if (run.isPresent()) {
            status.lastRunPhase(run.get().status().phase())
                    .message(run.get().status().message());
        } else if (status.lastRun() != null
                && !requireNonNullElse(status.lastRunPhase(), Phase.PENDING).ended()) {
            status.lastRunPhase(Phase.CANCELLED).message("the run was deleted");
        }
    }

    private void start(Pipeline pipeline, String name, Map<String, String> annotations, PipelineStatusBuilder status) {
        ObjectMeta metadata = Metadata.ownedBy(pipeline, name, Map.of(Labels.PIPELINE, pipeline.name()));
        metadata.getAnnotations().putAll(annotations);
        resources.ensure(PipelineRun.of(
                metadata,
                PipelineRunSpecBuilder.builder()
                        .pipelineName(pipeline.name())
                        .pipeline(pipeline.getSpec())
                        .pipelineVersion(status.version())
                        .build()));
        status.lastRun(name).lastRunPhase(Phase.PENDING).message(null);
    }
}
