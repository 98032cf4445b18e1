package dev.nexa.forge.api.runs;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.pipelines.Dag;
import dev.nexa.forge.pipelines.Dependencies;
import dev.nexa.forge.pipelines.Part;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.StepSpec;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Computes the dependencies of every step that a run may show. */
final class RunGraph {
    private RunGraph() {}

    static Map<String, List<String>> of(PipelineRunSpec run) {
        PipelineSpec spec = PipelineWork.chosen(run);
        Map<String, List<String>> after = new LinkedHashMap<>();
        List<String> last = add(after, spec.steps(), List.of());
        List<String> lastOfAll = add(after, requireNonNullElse(spec.finalSteps(), List.of()), last);
        Part.handlers(spec.onSuccess(), spec.onFailure())
                .forEach(handler -> after.put(Part.key(Part.OF_RUN, handler.field()), lastOfAll));
        return after;
    }

    /** Adds a group of steps that runs after others, and returns the new leaves of the graph. */
    private static List<String> add(Map<String, List<String>> after, List<StepSpec> steps, List<String> others) {
        Dag dag = Dependencies.of(steps);

        for (StepSpec step : steps) {
            Set<String> upstream = dag.upstreamOf(step.id());

            after.put(step.id(), upstream.isEmpty() ? others : List.copyOf(upstream));
            Part.of(step).forEach(part -> after.put(Part.key(step.id(), part.field()), List.of(step.id())));
        }
        return steps.isEmpty() ? others : dag.leaves();
    }
}
