package dev.nexa.forge.operator.runs;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.results.JsonFile;
import dev.nexa.forge.operator.results.OutputLists;
import dev.nexa.forge.operator.results.ReferenceResolver;
import dev.nexa.forge.operator.results.StepOutcomes;
import dev.nexa.forge.pipelines.Dependencies;
import dev.nexa.forge.pipelines.ParameterValues;
import dev.nexa.forge.pipelines.Reference;
import dev.nexa.forge.pipelines.StepJobs;
import dev.nexa.forge.pipelines.When;
import dev.nexa.forge.resources.ConcurrencyLimit;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.PipelineRunStatus.Unstarted;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.Trait;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Decides what happens to a step whose dependencies have ended: it gets a Job, or ends without one. */
final class StepStarter {
    /** A condition that computes a step's name has this reference. */
    private static final Reference ALL_STEPS = new Reference(List.of("steps"));

    private final PipelineRun run;
    private final JsonNode params;
    private final Map<String, StepState> steps;
    private final StepOutcomes outcomes;
    private final ReferenceResolver resolver;
    private final List<Job> jobs = new ArrayList<>();

    /**
     * The step that a piece of work belongs to.
     *
     * @param step null for a handler of the run
     * @param part null for the step itself
     * @param item supplies the outcome that a fallback or a handler sees
     */
    record StepContext(
            @Nullable String step,
            @Nullable String part,
            boolean uncached,
            @Nullable Supplier<JsonNode> item) {}

    /** {@code steps} is kept up to date by the caller. */
    StepStarter(PipelineRun run, Map<String, StepState> steps, StepOutcomes outcomes) {
        this.run = run;
        this.params = ParameterValues.of(run.getSpec());
        this.steps = steps;
        this.outcomes = outcomes;
        this.resolver = new ReferenceResolver(run);
    }

    /** Returns the new Jobs by priority, because a free slot goes to whichever is created first. */
    List<Job> jobs() {
        return jobs.stream()
                .sorted(Comparator.comparingInt(
                        job -> requireNonNullElse(job.getSpec().priority(), 0)))
                .toList();
    }

    List<JsonFile> files() {
        return resolver.files();
    }

    /** Says how it ended, if it gets no Job. */
    Optional<Unstarted> start(StepSpec step, StepContext place) {
        JobSpec template = StepJobs.template(step);
        List<Reference> references = StepJobs.references(template);
        Optional<String> lacking = incomplete(Dependencies.suppliers(references));
        if (lacking.isPresent()) {
            return end(step, Phase.SKIPPED, null, "it needs " + lacking.get());
        }
        try {
            ObjectNode scope = scope(Dependencies.withCondition(step, references));
            references.forEach(reference -> emptyIfNoItemGave(reference, scope));
            if (place.item() != null) {
                scope.set("item", place.item().get());
            }
            Optional<Unstarted> unwanted =
                    step.when() == null ? Optional.empty() : unlessWanted(step, When.compile(step.when()), scope);
            if (unwanted.isEmpty()) {
                jobs.add(job(step, place, resolver.fill(template, scope)));
            }
            return unwanted;
        } catch (IllegalArgumentException e) {
            return end(step, Phase.FAILED, FailureReason.INPUT_MISSING, String.valueOf(e.getMessage()));
        }
    }

    /** Returns what these references can see. A result may be a large file, so it is read only if one of them needs it. */
    ObjectNode scope(List<Reference> references) {
        ObjectNode scope = Json.object().set("params", params);
        ObjectNode facts = scope.putObject("steps");
        Map<String, List<Reference>> byStep = new LinkedHashMap<>();
        references.forEach(reference -> reference
                .step()
                .ifPresent(id ->
                        byStep.computeIfAbsent(id, any -> new ArrayList<>()).add(reference)));
        byStep.forEach((id, toStep) -> {
            StepState state = requireNonNull(steps.get(id));
            boolean wholeStep = isFanOut(state) || references.contains(ALL_STEPS);
            facts.set(id, state.outcome(outcomes, wholeStep || toStep.stream().anyMatch(StepStarter::coversResult)));
        });
        return scope;
    }

    private static boolean coversResult(Reference toStep) {
        return toStep.path().size() == 2 || toStep.path().get(2).equals("result");
    }

    private static boolean isFanOut(StepState state) {
        Job job = state.job();
        return job != null && job.getSpec().forEach() != null;
    }

    private void emptyIfNoItemGave(Reference reference, ObjectNode scope) {
        List<String> path = reference.path();
        reference
                .step()
                .filter(id -> path.size() == 4 && path.get(2).equals("outputs"))
                .filter(id -> isFanOut(requireNonNull(steps.get(id))))
                .ifPresent(id -> OutputLists.assumeEmptyIfNoItemCompleted(
                        scope.path("steps").path(id), path.get(3)));
    }

    private Optional<Unstarted> unlessWanted(StepSpec step, When when, JsonNode scope) {
        try {
            return when.holds(scope)
                    ? Optional.empty()
                    : end(step, Phase.SKIPPED, null, SkipMessage.of(requireNonNull(step.when()), when, scope));
        } catch (IllegalArgumentException e) {
            Optional<String> lacking = incomplete(when.references().stream()
                    .flatMap(reference -> reference.step().stream())
                    .toList());
            return lacking.isPresent()
                    ? end(step, Phase.SKIPPED, null, "its condition needs " + lacking.get())
                    : end(
                            step,
                            Phase.FAILED,
                            FailureReason.CONDITION_ERROR,
                            "cannot evaluate '" + step.when() + "': " + e.getMessage());
        }
    }

    private Optional<String> incomplete(List<String> ids) {
        return ids.stream()
                .flatMap(id -> {
                    Phase phase = requireNonNull(steps.get(id)).phase();
                    return phase == Phase.COMPLETED
                            ? Stream.empty()
                            : Stream.of("step '" + id + "', which "
                                    + (phase == Phase.FAILED ? "failed" : "was " + phase.label()));
                })
                .findFirst();
    }

    private Job job(StepSpec step, StepContext place, JobSpec filled) {
        PipelineRunSpec spec = run.getSpec();
        JobSpecBuilder job = JobSpecBuilder.builder(filled);
        if (Stages.has(filled, Trait.STARTS_ENDPOINT)
                && filled.params() instanceof ObjectNode given
                && !given.hasNonNull("name")) {
            job.params(given.deepCopy()
                    .put("name", Names.endpointOf(spec.pipelineName(), requireNonNullElse(place.step(), "deploy"))));
        }
        if (spec.noCache() || place.uncached()) {
            job.cache(false);
        }

        List<ConcurrencyLimit> within = new ArrayList<>(requireNonNullElse(spec.within(), List.of()));
        Optional.ofNullable(spec.pipeline().parallelism())
                .ifPresent(max -> within.add(new ConcurrencyLimit(run.name(), max)));
        Map<String, String> labels =
                new HashMap<>(Map.of(Labels.PIPELINE, spec.pipelineName(), Labels.RUN, run.name()));
        Optional.ofNullable(place.step()).ifPresent(id -> labels.put(Labels.STEP, id));
        Optional.ofNullable(place.part()).ifPresent(part -> labels.put(Labels.PART, part));
        return Job.of(
                Metadata.ownedBy(run, Names.jobOf(run, step), labels),
                job.metadata(Metadata.notes(spec.pipeline().metadata(), filled.metadata()))
                        .within(within.isEmpty() ? null : within)
                        .build());
    }

    private static Optional<Unstarted> end(StepSpec step, Phase phase, @Nullable FailureReason reason, String message) {
        return Optional.of(new Unstarted(step.id(), phase, reason, message));
    }
}
