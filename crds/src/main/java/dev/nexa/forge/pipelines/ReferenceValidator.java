package dev.nexa.forge.pipelines;

import dev.nexa.forge.protocol.LargeResults;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Checks that references name parameters, steps and outputs that exist.
 *
 * @param later the {@code finally} steps, where what is checked comes before them
 */
record ReferenceValidator(Set<String> params, Map<String, StepSpec> steps, Set<String> later, Item item) {
    private static final List<String> STEP_FIELDS = List.of("outputs", "result", "status", "error", "reason", "job_id");
    private static final List<String> OUTCOME_FIELDS =
            Stream.concat(STEP_FIELDS.stream(), Stream.of("step", "run_id")).toList();

    /** What {@code $(item)} stands for. */
    enum Item {
        NOTHING,
        LIST_ITEM,
        OUTCOME
    }

    ReferenceValidator with(Item meaning) {
        return new ReferenceValidator(params, steps, later, meaning);
    }

    /** Creates a validator for a standalone Job, which can only refer to its item. */
    static ReferenceValidator ofItem(Item meaning) {
        return new ReferenceValidator(Set.of(), Map.of(), Set.of(), meaning);
    }

    /** Checks a reference in {@code in} or {@code params}, which must lead to a value. */
    Optional<String> problemAsValue(Reference reference) {
        List<String> path = reference.path();
        boolean whole = reference.step().isEmpty()
                || path.size() > 3
                || (path.size() == 3 && !path.get(2).equals("outputs"));
        return problem(reference)
                .or(() -> whole
                        ? Optional.empty()
                        : Optional.of(reference + " must go on to name an output or the result"));
    }

    Optional<String> problem(Reference reference) {
        List<String> path = reference.path();
        if (reference.toItem()) {
            return switch (item) {
                case LIST_ITEM -> Optional.empty();
                case OUTCOME ->
                    path.get(0).equals("item")
                            ? unless(
                                    path.size() < 2 || OUTCOME_FIELDS.contains(path.get(1)),
                                    () -> NearMatch.unknown("field of an outcome", path.get(1), OUTCOME_FIELDS))
                            : Optional.of(reference + " has a value only in a fan-out");
                case NOTHING -> Optional.of(reference + " has no value, as this step does not fan out over a list");
            };
        }
        if (path.size() < 2) {
            return Optional.of("name one of the " + path.get(0) + ", as in " + path.get(0) + ".NAME");
        }
        if (path.get(0).equals("params")) {
            return unless(params.contains(path.get(1)), () -> NearMatch.unknown("parameter", path.get(1), params));
        }
        StepSpec step = steps.get(path.get(1));
        if (step == null) {
            return Optional.of(NearMatch.unknown("step", path.get(1), steps.keySet()));
        }
        if (later.contains(step.id())) {
            return Optional.of("'" + step.id() + "' is a finally step, which runs only after this");
        }
        if (path.size() > 2 && !STEP_FIELDS.contains(path.get(2))) {
            return Optional.of(NearMatch.unknown("step field", path.get(2), STEP_FIELDS));
        }
        return stageOfOutput(reference)
                .flatMap(stage -> unless(
                        stage.output(path.get(3)).isPresent(),
                        () -> "step '" + step.id() + "': "
                                + NearMatch.unknown(
                                        "output",
                                        path.get(3),
                                        stage.outputs().stream().map(Port::name).toList())));
    }

    /** Says so if the reference names an output of a type that the input does not take. */
    Optional<String> mismatch(Reference reference, Port input) {
        if (input.type() != ArtifactType.FILES && gathered(reference).isPresent()) {
            return gathered(reference);
        }
        return stageOfOutput(reference)
                .flatMap(stage -> stage.output(reference.path().get(3)))
                .filter(output -> !input.type().accepts(output.type()))
                .map(output -> "needs a " + input.type().label() + ", but " + reference + " is of type "
                        + output.type().label());
    }

    /** Says so if the reference is to a fan-out's output, where one artifact is wanted. */
    private Optional<String> gathered(Reference reference) {
        return reference
                .step()
                .map(steps::get)
                .map(StepSpec::forEach)
                .filter(fanOut ->
                        reference.path().size() == 4 && stageOfOutput(reference).isPresent())
                .map(fanOut -> reference + " is a list, with one artifact for each item; choose one, as in "
                        + reference.toString().replace(")", "[0])"));
    }

    private Optional<Stage<?>> stageOfOutput(Reference reference) {
        List<String> path = reference.path();
        if (path.size() < 4 || !path.get(2).equals("outputs") || path.get(3).equals(LargeResults.OUTPUT)) {
            return Optional.empty();
        }
        return reference.step().map(steps::get).flatMap(step -> Stages.find(step.uses()));
    }

    private static Optional<String> unless(boolean fine, Supplier<String> problem) {
        return fine ? Optional.empty() : Optional.of(problem.get());
    }
}
