package dev.nexa.forge.pipelines;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.PipelineSpecBuilder;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.resources.StepWork;
import dev.nexa.forge.schema.Fault;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * A piece of work that a pipeline may do: a step, a variant of one, a fallback or a handler.
 *
 * @param pointer where it is written, from the pipeline's spec
 */
public record PipelineWork(String pointer, Role role, StepSpec step) {
    public enum Role {
        STEP,
        VARIANT,
        PART
    }

    public static List<PipelineWork> all(PipelineSpec spec) {
        List<PipelineWork> all = new ArrayList<>();
        List<StepSpec> steps = spec.allSteps();
        for (int index = 0; index < steps.size(); index++) {
            StepSpec step = steps.get(index);
            String pointer = pointer(spec, index);
            all.add(new PipelineWork(pointer, Role.STEP, step));
            variantsOf(step)
                    .forEach((name, variant) -> all.add(new PipelineWork(
                            Fault.child(pointer + "/variants", name), Role.VARIANT, variant.over(step))));
            Part.of(step)
                    .forEach(part ->
                            all.add(new PipelineWork(pointer + "/" + part.field(), Role.PART, part.asStep(step.id()))));
        }
        Part.handlers(spec.onSuccess(), spec.onFailure())
                .forEach(part -> all.add(new PipelineWork("/" + part.field(), Role.PART, part.asStep(Part.OF_RUN))));
        return all;
    }

    /** Returns the run's pipeline, with the variants that it chose in place of their steps. */
    public static PipelineSpec chosen(PipelineRunSpec run) {
        return chosen(run.pipeline(), requireNonNullElse(run.variants(), Map.of()));
    }

    public static PipelineSpec chosen(PipelineSpec spec, Map<String, String> choices) {
        UnaryOperator<StepSpec> choose = step -> Optional.ofNullable(choices.get(step.id()))
                .map(variantsOf(step)::get)
                .map(variant -> variant.over(step))
                .orElse(step);
        return PipelineSpecBuilder.builder(spec)
                .steps(spec.steps().stream().map(choose).toList())
                .finalSteps(
                        spec.finalSteps() == null
                                ? null
                                : spec.finalSteps().stream().map(choose).toList())
                .build();
    }

    /** Returns the pointer of the step at this index of {@link PipelineSpec#allSteps}. */
    static String pointer(PipelineSpec spec, int index) {
        return index < spec.steps().size()
                ? "/steps/" + index
                : "/finally/" + (index - spec.steps().size());
    }

    static Map<String, StepWork> variantsOf(StepSpec step) {
        return requireNonNullElse(step.variants(), Map.of());
    }
}
