package dev.nexa.forge.pipelines;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stages;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;

/**
 * Checks each piece of a pipeline's work, and the references in it.
 *
 * @param scope the parameters that have a value so far
 */
record StepValidator(WorkValidator work, JsonNode scope, List<Fault> faults) {
    void check(PipelineSpec spec, Set<String> params, Map<String, StepSpec> steps) {
        Set<String> last = requireNonNullElse(spec.finalSteps(), List.<StepSpec>of()).stream()
                .map(StepSpec::id)
                .collect(Collectors.toSet());
        ReferenceValidator early = new ReferenceValidator(params, steps, last, ReferenceValidator.Item.NOTHING);
        ReferenceValidator late = new ReferenceValidator(params, steps, Set.of(), ReferenceValidator.Item.NOTHING);
        List<Fault> ofStep = List.of();
        for (PipelineWork piece : PipelineWork.all(spec)) {
            List<Fault> found = new ArrayList<>();
            ReferenceValidator references = piece.pointer().startsWith("/steps/") ? early : late;
            checkReferences(piece, references, found);
            checkWork(piece.step(), found);
            if (piece.role() == PipelineWork.Role.STEP) {
                ofStep = found;
            } else if (piece.role() == PipelineWork.Role.VARIANT) {
                // What it takes over from its step has been reported there.
                found.removeAll(ofStep);
            }
            found.forEach(fault ->
                    faults.add(new Fault(PipelineValidator.SPEC + piece.pointer() + fault.pointer(), fault.message())));
        }
        checkOutcome(spec, late);
    }

    private static void checkReferences(PipelineWork piece, ReferenceValidator around, List<Fault> found) {
        StepSpec step = piece.step();
        ReferenceValidator within = piece.role() == PipelineWork.Role.PART
                ? around.with(ReferenceValidator.Item.OUTCOME)
                : step.forEach() == null ? around : around.with(ReferenceValidator.Item.LIST_ITEM);
        BiConsumer<String, Optional<String>> report =
                (place, problem) -> problem.ifPresent(cause -> found.add(new Fault(place, cause)));
        StepJobs.visit(StepJobs.template(step), (place, reference) -> {
            Optional<Port> port = Optional.ofNullable(step.uses())
                    .flatMap(Stages::find)
                    .filter(stage -> place.startsWith("/in/"))
                    .flatMap(stage -> stage.input(place.substring("/in/".length())));
            boolean beforeItems = place.startsWith("/forEach/") || (step.forEach() != null && place.equals("/delay"));
            report.accept(
                    place,
                    beforeItems && reference.toItem()
                            ? Optional.of(reference + " has no value here, before there are items")
                            : within.problemAsValue(reference)
                                    .or(() -> port.flatMap(wanted -> within.mismatch(reference, wanted))));
        });
        if (step.when() != null) {
            When.compile(step.when())
                    .references()
                    .forEach(reference -> report.accept("/when", around.problem(reference)));
        }
        requireNonNullElse(step.after(), List.<String>of()).stream()
                .filter(Objects::nonNull)
                .forEach(other -> report.accept("/after", around.problem(new Reference(List.of("steps", other)))));
    }

    private void checkWork(StepSpec step, List<Fault> found) {
        List<String> supported = Backend.foreign(step.backend())
                .map(backend ->
                        Stages.names(stage -> stage.definition().backends().contains(backend)))
                .orElseGet(Stages::names);
        if (Optional.ofNullable(step.uses())
                .flatMap(Stages::find)
                .filter(stage -> !supported.contains(stage.name()))
                .isPresent()) {
            found.add(new Fault(
                    "/backend", step.backend() + " is a backend of " + String.join(" and ", supported) + " only"));
        } else if (!PipelineValidator.REPORTED.equals(step.uses())) {
            work.check(StepJobs.of(step, reference -> reference.valueIn(scope)), "", Reference::isIn, found);
        }
    }

    private void checkOutcome(PipelineSpec spec, ReferenceValidator references) {
        Reference.visit(
                Json.orEmpty(spec.result()),
                PipelineValidator.SPEC + "/result",
                (place, reference) ->
                        references.problemAsValue(reference).ifPresent(cause -> faults.add(new Fault(place, cause))));
        requireNonNullElse(spec.outputs(), Map.<String, String>of()).forEach((name, text) -> {
            Optional<Reference> output = Reference.whole(text)
                    .filter(reference -> reference.step().isPresent()
                            && reference.path().size() > 3
                            && reference.path().get(2).equals("outputs"));
            Optional<String> problem = output.isPresent() && Port.isName(name)
                    ? references.problem(output.get())
                    : Optional.of(
                            "an output needs a name that a file could have, and a value like $(steps.ID.outputs.NAME)");
            problem.ifPresent(cause ->
                    faults.add(new Fault(Fault.child(PipelineValidator.SPEC + "/outputs", name), cause)));
        });
    }
}
