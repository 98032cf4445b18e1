package dev.nexa.forge.steps.distill;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.stages.DistillParams;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TrainObjective;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.train.Distillation;
import dev.nexa.forge.steps.train.TrainStep;
import java.io.IOException;
import java.util.Optional;

/** Trains the student on what was distilled, as a train step would. */
final class Student {
    private Student() {}

    /** Refuses a teacher that the student cannot learn from, before it is paid for any answer. */
    static void check(DistillParams params, StepContext context) {
        if (TrainObjective.in(params.studentSettings()) == TrainObjective.DISTILL) {
            Distillation.requireWeights(requireNonNull(params.teacher()), context);
        }
    }

    static Optional<StepResult> train(DistillParams params, StepContext.Output distilled, StepContext context)
            throws IOException, InterruptedException {
        String model = params.studentModel();
        if (model == null) {
            return Optional.empty();
        }
        ObjectNode settings = context.model(model).withTrainDefaults(params.studentSettings());
        context.billTime(true);
        return Optional.of(TrainStep.train(
                Stages.TRAIN.read(settings.put("model", model)),
                new StepContext.Input(distilled.id(), distilled.folder()),
                context));
    }
}
