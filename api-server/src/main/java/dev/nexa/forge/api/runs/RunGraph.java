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
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** For each step that a run may show, the steps that it waits for. */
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

    /** Adds steps that as a whole come after others, and gives those that nothing waits for now. */
    private static List<String> add(Map<String, List<String>> after, List<StepSpec> steps, List<String> others) {
        Dag dag = Dependencies.of(steps);
        Set<String> last = new LinkedHashSet<>(dag.order());
        for (StepSpec step : steps) {
            Set<String> upstream = dag.upstreamOf(step.id());
            upstream.forEach(last::remove);
            after.put(step.id(), upstream.isEmpty() ? others : List.copyOf(upstream));
            Part.of(step).forEach(part -> after.put(Part.key(step.id(), part.field()), List.of(step.id())));
        }
        return steps.isEmpty() ? others : List.copyOf(last);
    }
}
