package dev.nexa.forge.steps.distill;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.DistillParams;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.train.TrainStep;
import java.io.IOException;
import java.util.Optional;

/** Trains the student on what was distilled, as a train step would. */
final class Student {
    private Student() {}

    static Optional<StepResult> train(DistillParams params, StepContext.Output distilled, StepContext context)
            throws IOException, InterruptedException {
        String model = params.studentModel();
        if (model == null) {
            return Optional.empty();
        }
        ObjectNode settings = context.model(model).withTrainDefaults(Json.orEmpty(params.studentParams()));
        context.billTime(true);
        return Optional.of(TrainStep.train(
                Stages.TRAIN.read(settings.put("model", model)),
                new StepContext.Input(distilled.id(), distilled.folder()),
                context));
    }
}
