package dev.nexa.forge.pipelines;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Parameter;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.Schedule;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.schedules.Timetable;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds every fault in a pipeline at once. Pointers are into a Pipeline document, so they start at {@code /spec}. */
public final class PipelineValidator {
    private static final String SPEC = "/spec";

    /** Stands in for an id or a stage that has already been reported as missing or wrong. */
    private static final String REPORTED = "\0";

    private final WorkValidator work;

    public PipelineValidator(WorkValidator work) {
        this.work = work;
    }

    /**
     * Returns the spec, typed, or throws {@link InvalidInputException}.
     *
     * @param given values for its parameters, or null to check the pipeline apart from any run
     * @param from the step to run again from
     */
    public PipelineSpec check(JsonNode spec, @Nullable JsonNode given, @Nullable String from) {
        List<Fault> faults = new ArrayList<>();
        JsonNode typed = Schema.CAMEL.conform(spec, PipelineSpec.class, SPEC, value -> false, faults);
        Set<String> paramNames = new LinkedHashSet<>();
        spec.path("params").fieldNames().forEachRemaining(paramNames::add);
        ObjectNode scope = Json.object().set("params", checkParams(typed, paramNames, given, faults));

        List<StepSpec> steps = readSteps(spec.path("steps"), typed.path("steps"), faults);
        Map<String, StepSpec> byId = checkIds(steps, faults);
        ReferenceValidator references = new ReferenceValidator(paramNames, byId);
        for (int index = 0; index < steps.size(); index++) {
            checkReferences(steps.get(index), pointer(index), references, faults);
            checkWork(steps.get(index), pointer(index), scope, faults);
        }
        checkCycles(steps, faults);
        checkSchedule(typed.path("schedule"), faults);
        if (from != null && !byId.containsKey(from)) {
            faults.add(new Fault(SPEC + "/steps", "cannot run from " + NearMatch.unknown("step", from, byId.keySet())));
        }
        InvalidInputException.throwIfAny(faults);
        return Json.CAMEL.convertValue(typed, PipelineSpec.class);
    }

    /** The faults of a spec that is already typed, as one from Kubernetes is. */
    public List<Fault> faults(PipelineSpec spec, @Nullable JsonNode given, @Nullable String from) {
        try {
            check(Json.CAMEL.valueToTree(spec), given, from);
            return List.of();
        } catch (InvalidInputException e) {
            return e.faults();
        }
    }

    private static ObjectNode checkParams(
            JsonNode typed, Set<String> names, @Nullable JsonNode given, List<Fault> faults) {
        Map<String, Parameter> declared = new LinkedHashMap<>();
        typed.path("params").properties().stream()
                .filter(entry -> entry.getValue().has("type"))
                .forEach(entry ->
                        declared.put(entry.getKey(), Json.CAMEL.convertValue(entry.getValue(), Parameter.class)));
        names.stream()
                .filter(name -> !name.matches("[A-Za-z_][-\\w]*"))
                .forEach(name -> faults.add(new Fault(
                        Fault.child(SPEC + "/params", name),
                        "a parameter's name may hold only letters, digits, '_' and '-'")));
        Json.orEmpty(given).fieldNames().forEachRemaining(name -> {
            if (!names.contains(name)) {
                faults.add(new Fault(
                        SPEC + "/params", "a value was given for an " + NearMatch.unknown("parameter", name, names)));
            }
        });
        return ParameterValues.of(declared, given, SPEC, faults);
    }

    /** The steps as far as they can be read, so that one fault does not hide the next. */
    private static List<StepSpec> readSteps(JsonNode raw, JsonNode typed, List<Fault> faults) {
        if (typed.isArray() && typed.isEmpty()) {
            faults.add(new Fault(SPEC + "/steps", "a pipeline needs at least one step"));
        }
        List<StepSpec> steps = new ArrayList<>();
        for (int index = 0; index < typed.size(); index++) {
            ObjectNode step = typed.get(index) instanceof ObjectNode fields ? fields.deepCopy() : Json.object();
            step.put("id", raw.get(index).path("id").asText(REPORTED));
            step.putIfAbsent("uses", TextNode.valueOf(REPORTED));
            try {
                if (step.has("when")) {
                    When.compile(step.get("when").asText());
                }
            } catch (IllegalArgumentException e) {
                faults.add(new Fault(pointer(index) + "/when", String.valueOf(e.getMessage())));
                step.remove("when");
            }
            steps.add(Json.CAMEL.convertValue(step, StepSpec.class));
        }
        return steps;
    }

    private static Map<String, StepSpec> checkIds(List<StepSpec> steps, List<Fault> faults) {
        Map<String, StepSpec> byId = new LinkedHashMap<>();
        for (int index = 0; index < steps.size(); index++) {
            StepSpec step = steps.get(index);
            if (!step.id().equals(REPORTED) && byId.putIfAbsent(step.id(), step) != null) {
                faults.add(new Fault(pointer(index) + "/id", "an earlier step is also called '" + step.id() + "'"));
            }
        }
        return byId;
    }

    private static void checkReferences(
            StepSpec step, String pointer, ReferenceValidator references, List<Fault> faults) {
        BiConsumer<String, Optional<String>> report =
                (place, problem) -> problem.ifPresent(cause -> faults.add(new Fault(place, cause)));
        Reference.visit(
                Json.orEmpty(step.params()),
                pointer + "/params",
                (place, reference) -> report.accept(place, references.problemAsValue(reference)));
        step.in().forEach((name, input) -> {
            Optional<Port> port = Stages.find(step.uses()).flatMap(stage -> stage.input(name));
            for (Reference reference : Reference.in(input)) {
                report.accept(
                        Fault.child(pointer + "/in", name),
                        references
                                .problemAsValue(reference)
                                .or(() -> port.flatMap(wanted -> references.mismatch(reference, wanted))));
            }
        });
        if (step.when() != null) {
            When.compile(step.when())
                    .references()
                    .forEach(reference -> report.accept(pointer + "/when", references.problem(reference)));
        }
        requireNonNullElse(step.after(), List.<String>of()).stream()
                .filter(Objects::nonNull)
                .forEach(other ->
                        report.accept(pointer + "/after", references.problem(new Reference(List.of("steps", other)))));
    }

    private void checkWork(StepSpec step, String pointer, JsonNode scope, List<Fault> faults) {
        Stage<?> served = "vllm".equals(step.backend()) ? Stages.DEPLOY : Stages.TRAIN;
        if (Backend.foreign(step.backend()).isPresent()
                && Stages.find(step.uses())
                        .filter(stage -> !stage.equals(served))
                        .isPresent()) {
            faults.add(new Fault(pointer + "/backend", step.backend() + " is a backend of " + served.name() + " only"));
        } else if (!step.uses().equals(REPORTED)) {
            work.check(
                    StepJobs.of(step, reference -> reference.valueIn(scope)),
                    pointer,
                    value -> value.isTextual() && !Reference.in(value.asText()).isEmpty(),
                    faults);
        }
    }

    private static void checkCycles(List<StepSpec> steps, List<Fault> faults) {
        List<String> ids = steps.stream().map(StepSpec::id).toList();
        for (List<String> cycle : Dependencies.of(steps).cycles()) {
            boolean implied = IntStream.range(0, cycle.size()).anyMatch(position -> {
                int index = ids.indexOf(cycle.get(position));
                String awaited = cycle.get((position + 1) % cycle.size());
                return index > 0
                        && steps.get(index).after() == null
                        && ids.get(index - 1).equals(awaited);
            });
            faults.add(new Fault(
                    pointer(ids.indexOf(cycle.get(0))),
                    "steps wait for each other in a cycle: " + String.join(" -> ", cycle) + " -> " + cycle.get(0)
                            + (implied ? " (a step without 'after' waits for the step above it)" : "")));
        }
    }

    private static void checkSchedule(JsonNode schedule, List<Fault> faults) {
        try {
            if (schedule.isObject()
                    && faults.stream().noneMatch(fault -> fault.pointer().startsWith(SPEC + "/schedule"))) {
                Timetable unused = Timetable.of(Json.CAMEL.convertValue(schedule, Schedule.class));
            }
        } catch (InvalidInputException e) {
            faults.addAll(e.faults());
        }
    }

    private static String pointer(int step) {
        return SPEC + "/steps/" + step;
    }
}
