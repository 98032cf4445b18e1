package dev.nexa.forge.api.pipelines;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.Pypeline;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.views.PipelineViews;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Turns a PypeLine invocation into the runs that it asks for. */
final class Scenarios {
    private static final int MAX_SCENARIOS = 100;

    private Scenarios() {}

    static List<PipelineViews.Start> of(PypelineBodies.Invoke invoke, PipelineSpec spec) {
        if (invoke.scenarios().isEmpty()) {
            return List.of(
                    new PipelineViews.Start(params(invoke.chainPayload(), spec, "/chain_payload"), null, false, null));
        }
        if (invoke.scenarios().size() > MAX_SCENARIOS) {
            throw new InvalidInputException("/scenarios", "there may be at most " + MAX_SCENARIOS);
        }
        if (!Json.orEmpty(invoke.chainPayload()).equals(Json.object())) {
            throw new InvalidInputException(
                    "/chain_payload", "cannot be combined with 'scenarios', each of which has its own 'settings'");
        }
        return IntStream.range(0, invoke.scenarios().size())
                .mapToObj(index -> start(invoke.scenarios().get(index), spec, "/scenarios/" + index))
                .toList();
    }

    private static PipelineViews.Start start(PypelineBodies.Scenario scenario, PipelineSpec spec, String pointer) {
        Map<String, String> variants = new TreeMap<>();
        scenario.taskReplacements().forEach((task, choice) -> {
            String place = Fault.child(pointer + "/taskReplacements", task);
            StepSpec step = step(spec, task, place);
            variant(step, choice, place).ifPresent(name -> variants.put(step.id(), name));
        });
        scenario.taskReruns().forEach(task -> step(spec, task, pointer + "/taskReruns"));
        return new PipelineViews.Start(
                params(scenario.settings(), spec, pointer + "/settings"),
                null,
                !scenario.taskReruns().isEmpty(),
                null,
                null,
                variants,
                null,
                null);
    }

    private static Map<String, JsonNode> params(@Nullable JsonNode payload, PipelineSpec spec, String pointer) {
        JsonNode given = Json.orEmpty(payload);
        if (spec.params().keySet().equals(Set.of(Pypeline.EVENT)) && !Json.isAbsent(payload)) {
            return Map.of(Pypeline.EVENT, given);
        }
        if (!given.isObject()) {
            throw new InvalidInputException(pointer, "must be a JSON object of the pipeline's parameters");
        }
        Map<String, JsonNode> params = new LinkedHashMap<>();
        given.forEachEntry(params::put);
        return params;
    }

    private static StepSpec step(PipelineSpec spec, String task, String pointer) {
        return spec.steps().stream()
                .filter(step -> step.id().equals(Pypeline.stepId(task)))
                .findFirst()
                .orElseThrow(() -> new InvalidInputException(
                        pointer,
                        NearMatch.unknown(
                                "task",
                                task,
                                spec.steps().stream().map(StepSpec::id).toList())));
    }

    /** Index 0 is the step as it is written. */
    private static Optional<String> variant(StepSpec step, String choice, String pointer) {
        if (!choice.matches("-?\\d+")) {
            return Optional.of(choice);
        }
        List<String> names = Pypeline.variantsInOrder(step);
        if (choice.equals("0")) {
            return Optional.empty();
        }
        if (!choice.matches("\\d{1,9}") || Integer.parseInt(choice) >= names.size()) {
            throw new InvalidInputException(
                    pointer, "there is no handler " + choice + "; the last is " + Math.max(0, names.size() - 1));
        }
        return Optional.of(names.get(Integer.parseInt(choice)));
    }
}
