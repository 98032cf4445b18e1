package dev.nexa.forge.pipelines;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Parameter;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.PipelineSpecBuilder;
import dev.nexa.forge.resources.Schedule;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.schedules.Timetable;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Schema;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Finds every fault in a pipeline at once. Pointers are into a Pipeline document, so they start at {@code /spec}. */
public final class PipelineValidator {
    static final String SPEC = "/spec";

    /** Stands in for an id or a stage that has already been reported as missing or wrong. */
    static final String REPORTED = "\0";

    private static final long MAX_REFERRED_CHARACTERS = 32_000_000;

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
        return check(spec, given, from, Map.of());
    }

    /** Validates the spec for a run that chooses these variants, keyed by step. */
    public PipelineSpec check(
            JsonNode spec, @Nullable JsonNode given, @Nullable String from, Map<String, String> variants) {
        List<Fault> faults = new ArrayList<>();
        JsonNode typed = Schema.CAMEL.conform(spec, PipelineSpec.class, SPEC, value -> false, faults);
        Set<String> paramNames = new LinkedHashSet<>();
        spec.path("params").fieldNames().forEachRemaining(paramNames::add);
        ObjectNode scope = Json.object().set("params", checkParams(typed, paramNames, given, faults));

        requireModestExpansion(spec, scope, faults);
        PipelineSpec readable = readable(spec, typed, faults);
        Map<String, StepSpec> byId = checkIds(readable, faults);
        new StepValidator(work, scope, faults).check(readable, paramNames, byId);
        new PolicyValidator(SPEC, value -> false, faults).check(readable);
        checkChoices(variants, byId, faults);
        PipelineSpec chosen = PipelineWork.chosen(readable, variants);
        checkCycles(chosen.steps(), "/steps/", faults);
        checkCycles(requireNonNullElse(chosen.finalSteps(), List.of()), "/finally/", faults);
        checkSchedule(typed.path("schedule"), faults);
        if (from != null && !byId.containsKey(from)) {
            faults.add(new Fault(SPEC + "/steps", "cannot run from " + NearMatch.unknown("step", from, byId.keySet())));
        }
        InvalidInputException.throwIfAny(faults);
        return Json.CAMEL.convertValue(typed, PipelineSpec.class);
    }

    /** Returns the faults of a spec that is already typed, as one from Kubernetes is. */
    public List<Fault> faults(PipelineSpec spec, @Nullable JsonNode given, @Nullable String from) {
        return faults(spec, given, from, Map.of());
    }

    public List<Fault> faults(PipelineRunSpec run) {
        return faults(
                run.pipeline(), Json.orEmpty(run.params()), run.from(), requireNonNullElse(run.variants(), Map.of()));
    }

    private List<Fault> faults(
            PipelineSpec spec, @Nullable JsonNode given, @Nullable String from, Map<String, String> variants) {
        try {
            check(Json.CAMEL.valueToTree(spec), given, from, variants);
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

    /**
     * References can blow up a parameter as YAML aliases do an anchor, so their total size is checked before they are
     * expanded.
     */
    private static void requireModestExpansion(JsonNode spec, JsonNode scope, List<Fault> faults) {
        AtomicLong characters = new AtomicLong();
        Reference.visit(spec, SPEC, (place, reference) -> {
            int length = reference
                    .valueIn(scope)
                    .map(value -> value.toString().length())
                    .orElse(0);
            if (characters.addAndGet(length) > MAX_REFERRED_CHARACTERS) {
                faults.add(new Fault(
                        place,
                        String.format(
                                Locale.ROOT,
                                "the references to parameters expand to more than %,d characters; pass so much as an input",
                                MAX_REFERRED_CHARACTERS)));
                InvalidInputException.throwIfAny(faults);
            }
        });
    }

    /** Returns the pipeline as far as it can be read, so that one fault does not hide the next. */
    private static PipelineSpec readable(JsonNode raw, JsonNode typed, List<Fault> faults) {
        if (typed.path("steps").isArray() && typed.path("steps").isEmpty()) {
            faults.add(new Fault(SPEC + "/steps", "a pipeline needs at least one step"));
        }
        ObjectNode rest = typed.<ObjectNode>deepCopy().without(List.of("params", "steps", "finally", "schedule"));
        return PipelineSpecBuilder.builder(Json.CAMEL.convertValue(rest, PipelineSpec.class))
                .steps(readSteps(raw.path("steps"), typed.path("steps"), "/steps/", faults))
                .finalSteps(readSteps(raw.path("finally"), typed.path("finally"), "/finally/", faults))
                .build();
    }

    private static List<StepSpec> readSteps(JsonNode raw, JsonNode typed, String list, List<Fault> faults) {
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
                faults.add(new Fault(SPEC + list + index + "/when", String.valueOf(e.getMessage())));
                step.remove("when");
            }
            steps.add(Json.CAMEL.convertValue(step, StepSpec.class));
        }
        return steps;
    }

    private static Map<String, StepSpec> checkIds(PipelineSpec spec, List<Fault> faults) {
        List<StepSpec> steps = spec.allSteps();
        Map<String, StepSpec> byId = new LinkedHashMap<>();
        for (int index = 0; index < steps.size(); index++) {
            StepSpec step = steps.get(index);
            if (!step.id().equals(REPORTED) && byId.putIfAbsent(step.id(), step) != null) {
                faults.add(new Fault(
                        SPEC + PipelineWork.pointer(spec, index) + "/id",
                        "an earlier step is also called '" + step.id() + "'"));
            }
        }
        return byId;
    }

    private static void checkChoices(Map<String, String> variants, Map<String, StepSpec> steps, List<Fault> faults) {
        variants.forEach((id, name) -> {
            StepSpec step = steps.get(id);
            if (step == null) {
                faults.add(new Fault(
                        SPEC + "/steps",
                        "a variant was chosen for an " + NearMatch.unknown("step", id, steps.keySet())));
            } else if (!PipelineWork.variantsOf(step).containsKey(name)) {
                faults.add(new Fault(
                        SPEC + "/steps",
                        "step '" + id + "': "
                                + NearMatch.unknown(
                                        "variant",
                                        name,
                                        PipelineWork.variantsOf(step).keySet())));
            }
        });
    }

    private static void checkCycles(List<StepSpec> steps, String list, List<Fault> faults) {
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
                    SPEC + list + ids.indexOf(cycle.get(0)),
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
}
