package dev.nexa.forge.steps.dispatch;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.Shards;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.audit.AuditStep;
import dev.nexa.forge.steps.collect.CollectStep;
import dev.nexa.forge.steps.distill.DistillStep;
import dev.nexa.forge.steps.edit.EditStep;
import dev.nexa.forge.steps.evaluate.EvaluateStep;
import dev.nexa.forge.steps.generate.GenerateStep;
import dev.nexa.forge.steps.predict.PredictStep;
import dev.nexa.forge.steps.preview.PreviewStep;
import dev.nexa.forge.steps.publish.PublishStep;
import dev.nexa.forge.steps.teachers.TeacherSource;
import dev.nexa.forge.steps.train.TrainStep;
import java.io.IOException;
import java.util.List;
import java.util.function.Supplier;

/** Which code does each data and model stage. The agent does {@code deploy}, {@code batch} and {@code command} itself. */
public final class Steps {
    private static final List<Binding<?>> ALL = List.of(
            new Binding<>(Stages.GENERATE, () -> new GenerateStep(new TeacherSource())),
            new Binding<>(Stages.AUDIT, AuditStep::new),
            new Binding<>(Stages.DISTILL, () -> new DistillStep(new TeacherSource())),
            new Binding<>(Stages.PUBLISH, PublishStep::new),
            new Binding<>(Stages.TRAIN, TrainStep::new),
            new Binding<>(Stages.EVALUATE, EvaluateStep::new),
            new Binding<>(Stages.PREDICT, PredictStep::new),
            new Binding<>(Stages.COLLECT, CollectStep::new),
            new Binding<>(Stages.PREVIEW, PreviewStep::new),
            new Binding<>(Stages.EDIT, EditStep::new));

    private Steps() {}

    public static StepResult run(String uses, JsonNode params, StepContext context)
            throws IOException, InterruptedException {
        Stage<?> stage = Stages.get(uses);
        Binding<?> binding = ALL.stream()
                .filter(candidate -> candidate.stage().equals(stage))
                .findFirst()
                .orElseThrow(() ->
                        new StepFailure(FailureReason.INVALID_SPEC, "this worker cannot run '" + uses + "' steps"));
        return binding.run(params, context);
    }

    /** The step is created lazily, so that a data stage never loads libtorch. */
    private record Binding<P extends Record>(Stage<P> stage, Supplier<Step<P>> step) {
        StepResult run(JsonNode params, StepContext context) throws IOException, InterruptedException {
            StepResult reported = step.get().run(stage.read(params), context);
            // A shard's result is only for the merge, and that of a group is its leader's.
            if (!Shards.isShard(params)
                    && context.member().rank() == 0
                    && !stage.definition().result().orElseThrow().isInstance(reported.result())) {
                throw new IllegalStateException(stage.name() + " did not report the record that its definition names");
            }
            return reported;
        }
    }
}
