package dev.nexa.forge.operator.runs;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.results.JsonFile;
import dev.nexa.forge.operator.results.StepOutcomes;
import dev.nexa.forge.operator.results.StoredResult;
import dev.nexa.forge.pipelines.Dag;
import dev.nexa.forge.pipelines.Dependencies;
import dev.nexa.forge.pipelines.Part;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.PipelineRunStatus;
import dev.nexa.forge.resources.PipelineRunStatus.Unstarted;
import dev.nexa.forge.resources.PipelineRunStatusBuilder;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.StepSpec;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Decides, from a run and its Jobs, what starts and how the run stands. First come the steps, each with its fallback and
 * its handler; then the {@code finally} steps; then the run's own handler. Only the first are cancelled with the run.
 */
public final class RunPlanner {
    private final PipelineRun run;
    private final PipelineSpec pipeline;
    private final Map<String, Job> jobs;
    private final StepOutcomes outcomes;
    private final Set<String> uncached;
    private final StepStarter starter;
    /** This says why the steps are being stopped, or is null. */
    private final @Nullable String stop;

    private final boolean paused;

    /** If a fallback has replaced a step, this has the fallback's state. */
    private final Map<String, StepState> steps = new LinkedHashMap<>();

    private final Map<String, StepState> handlers = new LinkedHashMap<>();
    private final Map<String, Unstarted> unstarted = new LinkedHashMap<>();
    private final List<Job> cancel = new ArrayList<>();

    /**
     * What to do.
     *
     * @param files to store before the Jobs that are handed them
     * @param paused whether the run's Jobs are to be paused
     */
    public record Plan(
            List<JsonFile> files,
            List<Job> start,
            List<Job> cancel,
            boolean paused,
            PipelineRunStatus status,
            Optional<Instant> recheckAt) {}

    private RunPlanner(PipelineRun run, Map<String, Job> jobs, StepOutcomes outcomes) {
        PipelineRunSpec spec = run.getSpec();
        this.run = run;
        this.pipeline = PipelineWork.chosen(spec);
        this.jobs = jobs;
        this.outcomes = outcomes;
        this.uncached = spec.from() == null
                ? Set.of()
                : Dependencies.of(pipeline.allSteps()).from(spec.from());
        this.starter = new StepStarter(run, steps, outcomes);
        this.stop = late() ? run.status().message() : spec.cancel() ? "the run was cancelled" : null;
        this.paused = spec.paused() && stop == null;
        run.status().unstarted().forEach(step -> unstarted.put(step.step(), step));
    }

    /** Takes a valid run, and its Jobs as {@link RunJobs#byStep} gives them. */
    public static Plan plan(PipelineRun run, Map<String, Job> jobs, StepOutcomes outcomes, Instant now) {
        return new RunPlanner(run, jobs, outcomes).plan(now);
    }

    private Plan plan(Instant now) {
        if (!follow(pipeline.steps(), false)) {
            Optional<Instant> deadline =
                    Durations.after(run.createdAt(), pipeline.deadline()).filter(time -> stop == null);
            return deadline.filter(time -> !now.isBefore(time)).isPresent()
                    ? overrun()
                    : planned(running().build(), List.of(), deadline);
        }
        List<StepSpec> last = requireNonNullElse(pipeline.finalSteps(), List.of());
        return follow(last.stream().map(StepSpec::uncachedByDefault).toList(), true)
                ? conclude(now)
                : planned(running().build(), List.of(), Optional.empty());
    }

    /** This is saved first, so that the cancellations which follow it are never taken for a user's. */
    private Plan overrun() {
        PipelineRunStatus status = PipelineRunStatusBuilder.builder(run.status())
                .phase(Phase.RUNNING)
                .reason(FailureReason.DEADLINE_EXCEEDED)
                .message("the run passed its deadline of " + pipeline.deadline())
                .build();
        return new Plan(List.of(), List.of(), List.of(), paused, status, Optional.empty());
    }

    private boolean late() {
        return run.status().reason() == FailureReason.DEADLINE_EXCEEDED;
    }

    /** Returns whether these steps and their handlers have all ended. {@code last} ones run whatever has happened. */
    private boolean follow(List<StepSpec> list, boolean last) {
        Map<String, StepSpec> byId = list.stream().collect(Collectors.toMap(StepSpec::id, step -> step));
        Dag dag = Dependencies.of(list);
        for (String id : dag.order()) {
            StepSpec step = requireNonNull(byId.get(id));
            StepState own = stateOf(id, last, () -> decide(step, dag.upstreamOf(id), last));
            steps.put(
                    id,
                    Part.fallbackOf(step)
                            .filter(fallback -> own.phase() == Phase.FAILED)
                            .flatMap(fallback -> follow(id, fallback, own, last))
                            .filter(fallback -> fallback.phase() != Phase.SKIPPED)
                            .orElse(own));
        }
        for (StepSpec step : list) {
            StepState ending = requireNonNull(steps.get(step.id()));
            Part.handler(ending.phase(), step.onSuccess(), step.onFailure())
                    .ifPresent(handler -> follow(step.id(), handler, ending, last)
                            .ifPresent(found -> handlers.put(Part.key(step.id(), handler.field()), found)));
        }
        return everything().allMatch(entry -> entry.getValue().phase().ended());
    }

    private Optional<Unstarted> decide(StepSpec step, Set<String> upstream, boolean last) {
        if (stop != null && !last) {
            return Optional.of(new Unstarted(step.id(), Phase.CANCELLED, null, stop));
        }
        Optional<String> broken = upstream.stream()
                .filter(other -> !last
                        && List.of(Phase.FAILED, Phase.BLOCKED, Phase.CANCELLED).contains(phase(other)))
                .findFirst();
        if (broken.isPresent()) {
            return Optional.of(
                    new Unstarted(step.id(), Phase.BLOCKED, null, "step '" + broken.get() + "' did not complete"));
        }
        return mayStart(upstream)
                ? starter.start(step, new StepStarter.StepContext(step.id(), null, uncached.contains(step.id()), null))
                : Optional.empty();
    }

    /**
     * Returns the state of a step's fallback or handler. It is empty if the run was stopped before that could start.
     */
    private Optional<StepState> follow(String id, Part part, StepState ending, boolean last) {
        StepSpec work = part.asStep(id);
        if (stop != null && !last && !jobs.containsKey(work.id()) && !unstarted.containsKey(work.id())) {
            return Optional.empty();
        }
        StepStarter.StepContext place = new StepStarter.StepContext(
                id,
                part.field(),
                uncached.contains(id),
                () -> ending.outcome(outcomes, true).put("step", id).put("run_id", run.id()));
        return Optional.of(stateOf(
                work.id(),
                last,
                () -> mayStart(Dependencies.named(work)) ? starter.start(work, place) : Optional.empty()));
    }

    private StepState stateOf(String key, boolean last, Supplier<Optional<Unstarted>> decision) {
        Job job = jobs.get(key);
        if (job != null) {
            if (stop != null
                    && !last
                    && !job.getSpec().cancel()
                    && !job.status().phase().ended()) {
                cancel.add(job);
            }
            return StepState.of(job);
        }
        if (!unstarted.containsKey(key)) {
            decision.get().ifPresent(ending -> unstarted.put(key, ending));
        }
        return Optional.ofNullable(unstarted.get(key)).map(StepState::of).orElse(StepState.WAITING);
    }

    private boolean mayStart(Collection<String> awaited) {
        return !paused && awaited.stream().allMatch(other -> phase(other).ended());
    }

    private Plan conclude(Instant now) {
        StepState ending = ending();
        ObjectNode gives = Json.object();
        List<JsonFile> files = List.of();
        boolean wanted = !Json.isAbsent(pipeline.result())
                || pipeline.outputs() != null
                || run.label(Labels.PARENT).isPresent();
        StoredResult stored = null;
        if (ending.phase() == Phase.COMPLETED && (wanted || pipeline.onSuccess() != null)) {
            try {
                RunResult result = RunResult.of(pipeline, steps, starter);
                gives.set("result", result.result());
                gives.set("outputs", Json.CAMEL.valueToTree(Names.toIds(result.outputs())));
                stored = wanted ? StoredResult.of(run, result.result(), result.outputs()) : null;
            } catch (IllegalArgumentException e) {
                ending = new StepState(
                        Phase.FAILED, FailureReason.INVALID_OUTPUT, "the pipeline's result: " + e.getMessage(), null);
            }
        }
        Optional<StepState> handler = handle(ending, gives);
        PipelineRunStatusBuilder status = running();
        if (handler.filter(found -> !found.phase().ended()).isPresent()) {
            return planned(status.build(), files, Optional.empty());
        }
        if (ending.phase() == Phase.COMPLETED && ending().phase() == Phase.FAILED) {
            ending = ending();
        } else if (stored != null) {
            status.result(stored.result()).outputs(stored.outputs());
            files = stored.files();
        }
        return planned(
                status.phase(ending.phase())
                        .reason(ending.reason())
                        .message(ending.message())
                        .completedAt(now)
                        .build(),
                files,
                Optional.empty());
    }

    /** Returns the state of the run's own handler, if its final phase triggers one. */
    private Optional<StepState> handle(StepState ending, ObjectNode gives) {
        return Part.handler(ending.phase(), pipeline.onSuccess(), pipeline.onFailure())
                .map(part -> {
                    StepSpec work = part.asStep(Part.OF_RUN);
                    String culprit = first(Phase.FAILED).map(Map.Entry::getKey).orElse("");
                    StepStarter.StepContext place = new StepStarter.StepContext(
                            null,
                            part.field(),
                            false,
                            () -> ending.outcome(outcomes, true)
                                    .put("step", culprit)
                                    .put("run_id", run.id())
                                    .setAll(gives));
                    StepState stateOf =
                            stateOf(work.id(), true, () -> paused ? Optional.empty() : starter.start(work, place));
                    handlers.put(work.id(), stateOf);
                    return stateOf;
                });
    }

    private StepState ending() {
        if (late()) {
            return new StepState(Phase.FAILED, FailureReason.DEADLINE_EXCEEDED, stop, null);
        }
        return first(Phase.FAILED)
                .map(failed -> new StepState(
                        Phase.FAILED,
                        FailureReason.STEP_FAILED,
                        "step '" + failed.getKey() + "' failed: "
                                + failed.getValue().message(),
                        null))
                .or(() -> first(Phase.CANCELLED)
                        .map(cancelled ->
                                new StepState(Phase.CANCELLED, FailureReason.CANCELLED, "the run was cancelled", null)))
                .orElse(new StepState(Phase.COMPLETED, null, null, null));
    }

    private PipelineRunStatusBuilder running() {
        long ended =
                steps.values().stream().filter(step -> step.phase().ended()).count();
        return PipelineRunStatusBuilder.builder(run.status())
                .phase(Phase.RUNNING)
                .message(late() ? stop : paused ? "paused" : null)
                .steps(ended + "/" + pipeline.allSteps().size())
                .stepStates(pipeline.allSteps().stream()
                        .map(step ->
                                step.id() + ": " + stateAfterPlan(step.id()).summary())
                        .toList())
                .unstarted(List.copyOf(unstarted.values()))
                .costUsd(Dollars.text(RunJobs.cost(jobs.values())));
    }

    /** Counting the jobs that this plan starts saves the run another write when they appear. */
    private StepState stateAfterPlan(String step) {
        StepState state = steps.getOrDefault(step, StepState.WAITING);
        return state.job() != null || state.phase().ended()
                ? state
                : starter.jobs().stream()
                        .filter(job ->
                                job.label(Labels.STEP).filter(step::equals).isPresent())
                        .findFirst()
                        .map(StepState::of)
                        .orElse(state);
    }

    private Plan planned(PipelineRunStatus status, List<JsonFile> files, Optional<Instant> recheckAt) {
        return new Plan(
                Stream.concat(starter.files().stream(), files.stream()).toList(),
                starter.jobs(),
                cancel,
                paused,
                status,
                recheckAt);
    }

    private Optional<Map.Entry<String, StepState>> first(Phase wanted) {
        return everything().filter(entry -> entry.getValue().phase() == wanted).findFirst();
    }

    private Stream<Map.Entry<String, StepState>> everything() {
        return Stream.concat(steps.entrySet().stream(), handlers.entrySet().stream());
    }

    private Phase phase(String step) {
        return steps.getOrDefault(step, StepState.WAITING).phase();
    }
}
