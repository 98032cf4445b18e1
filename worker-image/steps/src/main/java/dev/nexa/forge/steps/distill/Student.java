package dev.nexa.forge.steps.distill;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.stages.DistillParams;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TrainObjective;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.train.BackendChoice;
import dev.nexa.forge.steps.train.Distillation;
import dev.nexa.forge.steps.train.TrainStep;
import java.io.IOException;
import java.util.Optional;

/** Trains the student on what was distilled, as a train step would. */
final class Student {
    private Student() {}

    /** Refuses a teacher that the student cannot learn from, before it is paid for any answer. */
    static void check(DistillParams params, StepContext context) throws InterruptedException {
        if (TrainObjective.in(params.studentSettings()) == TrainObjective.DISTILL) {
            Distillation.requireWeights(requireNonNull(params.teacher()), context);
        }
        if (params.studentModel() != null) {
            BackendChoice.requireForStudent(settings(params, context), context);
        }
    }

    static Optional<StepResult> train(DistillParams params, StepContext.Output distilled, StepContext context)
            throws IOException, InterruptedException {
        if (params.studentModel() == null) {
            return Optional.empty();
        }
        context.billTime(true);
        return Optional.of(TrainStep.train(
                settings(params, context), new StepContext.Input(distilled.id(), distilled.folder()), 1, context));
    }

    private static TrainParams settings(DistillParams params, StepContext context) {
        String model = requireNonNull(params.studentModel());
        return Stages.TRAIN.read(
                context.model(model).withTrainDefaults(params.studentSettings()).put("model", model));
    }
}
