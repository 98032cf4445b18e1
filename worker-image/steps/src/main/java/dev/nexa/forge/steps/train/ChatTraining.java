package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.training.AnswerLoss;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.Footprint;
import dev.nexa.forge.engine.training.Objective;
import dev.nexa.forge.engine.training.TrainingPlan;
import dev.nexa.forge.engine.training.TrainingStep;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.models.Models;
import java.io.IOException;
import java.util.List;

/** Trains a chat model, with any objective. */
record ChatTraining(StartingModel start, StepContext.Input dataset, StepContext context) {

    /** {@code began} is the {@link System#nanoTime} at which the step started. */
    StepResult run(Rows rows, Placement placement, long began) throws IOException, InterruptedException {
        TrainParams params = start.params();
        Recipe recipe = Recipe.of(params);
        Footprint footprint = TrainStep.footprint(recipe, context);
        TrainOutput output = new TrainOutput(start, dataset, context);
        // The teacher is loaded first, because the student's passes are sized by the memory that is left.
        try (ChatModel teacher =
                        params.teacher() == null ? null : Models.load(params.teacher(), params.precision(), context);
                ChatModel model = start.load(placement, context)) {
            output.requireWritable(model);
            int contextLength = Math.min(
                    model.contextLength(), requireNonNullElse(teacher, model).contextLength());
            Objective.Factory<Example> ofTokens =
                    teacher == null ? AnswerLoss::new : Distillation.loss(recipe, model, teacher);
            Trained trained = train(ObjectiveSetup.of(recipe, model, ofTokens), rows, model, contextLength, footprint);
            boolean onGpu = placement.device() == Placement.Device.CUDA;
            return output.write(
                    model,
                    trained.data,
                    TrainMetrics.of(recipe, trained.steps),
                    onGpu ? (System.nanoTime() - began) / 3600e9 : 0);
        }
    }

    private record Trained(TrainingData<?> data, List<TrainingStep> steps) {}

    private <E> Trained train(
            ObjectiveSetup<E> setup, Rows rows, ChatModel model, int contextLength, Footprint footprint)
            throws InterruptedException {
        TrainParams params = start.params();
        TrainingData<E> data = TrainingData.of(rows, setup, contextLength, params, context::log);
        Objective.Factory<E> loss = setup.loss(data.examples(), data.losses());
        try (TrainingMonitor monitor = new TrainingMonitor(context, params.saveSteps())) {
            TrainingPlan<E> plan = Recipe.of(params)
                    .plan(data, footprint, monitor.earlierSnapshot().orElse(null));
            context.progress(Progress.of("training"));
            return new Trained(data, start.train(model, loss, plan, monitor));
        }
    }
}
