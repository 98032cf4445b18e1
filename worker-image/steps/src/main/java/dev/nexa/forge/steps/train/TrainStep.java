package dev.nexa.forge.steps.train;

import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.failures.DivergedException;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.training.TrainingStep;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.DatasetWriter;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.Models;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Fine-tunes a catalogue model with LoRA. */
public final class TrainStep implements Step<TrainParams> {
    private static final int LOG_LINES = 10;

    record Result(
            String checkpointId,
            String checkpointUri,
            String trainMetricsUri,
            double finalLoss,
            double tokensPerSecond,
            double gpuHours,
            int steps,
            int rowsTrained,
            int rowsHeldBack,
            Map<String, Integer> rowsDropped) {}

    record Manifest(
            long parameterCount,
            String architecture,
            String baseModel,
            String baseModelSha256,
            String datasetUsed,
            List<String> trainingData,
            int trainingSteps,
            int trainingEpochs,
            String optimizer,
            double lr,
            Map<String, Double> metrics) {}

    @Override
    public StepResult run(TrainParams params, StepContext context) throws IOException, InterruptedException {
        return train(params, context.input("dataset"), context);
    }

    /** Writes the context's {@code checkpoint} output. */
    public static StepResult train(TrainParams params, StepContext.Input dataset, StepContext context)
            throws IOException, InterruptedException {
        long start = System.nanoTime();
        CatalogueModel base = context.model(params.model());
        Recipe recipe = Recipe.of(params);

        StepContext.Output output = context.output("checkpoint");
        List<Row> rows = DatasetReader.of(dataset.folder(), params.columns()).readAll(context::log);

        try (ChatModel model = Models.load(base.name(), context)) {
            TrainingData data = TrainingData.of(rows, model, recipe.maxLength());
            context.log("Training on %d rows; %d held back; dropped: %s"
                    .formatted(
                            data.examples().size(),
                            data.validation().size(),
                            data.dropped().isEmpty() ? "none" : data.dropped()));
            TrainMetrics metrics = TrainMetrics.of(recipe, train(model, data, recipe, context));

            Checkpoint checkpoint = Checkpoint.write(output.folder(), model, base);
            JsonFiles.write(output.folder().resolve(TrainMetrics.FILE), Json.SNAKE.valueToTree(metrics));
            if (!data.validation().isEmpty()) {
                DatasetWriter.write(checkpoint.validationRows(), data.validation());
            }

            boolean onGpu = model.placement().device() == Placement.Device.CUDA;
            double gpuHours = onGpu ? (System.nanoTime() - start) / 3600e9 : 0;
            return new StepResult(
                    result(output, data, metrics, gpuHours),
                    UsageBuilder.builder()
                            .tokensUsed(metrics.tokens())
                            .rowsProcessed(rows.size())
                            .build(),
                    Map.of("checkpoint", manifest(model, base, dataset, metrics)));
        }
    }

    private static List<TrainingStep> train(ChatModel model, TrainingData data, Recipe recipe, StepContext context) {
        context.progress(Progress.of("training"));
        try {
            return model.train(data.examples(), recipe.settings(), step -> report(step, context));
        } catch (DivergedException e) {
            throw new StepFailure(FailureReason.TRAINING_DIVERGED, String.valueOf(e.getMessage()), e);
        }
    }

    private static void report(TrainingStep step, StepContext context) {
        context.progress(new Progress(
                "training",
                step.step(),
                step.totalSteps(),
                "steps",
                step.loss(),
                step.tokensPerSecond(),
                Math.round(step.secondsLeft())));
        if (step.step() % Math.max(1, step.totalSteps() / LOG_LINES) == 0) {
            context.log(String.format(
                    Locale.ROOT,
                    "Step %d of %d: loss %.4f, %.0f tokens/s",
                    step.step(),
                    step.totalSteps(),
                    step.loss(),
                    step.tokensPerSecond()));
        }
    }

    private static Result result(StepContext.Output output, TrainingData data, TrainMetrics metrics, double gpuHours) {
        return new Result(
                output.id(),
                output.uri(),
                output.uriOf(TrainMetrics.FILE),
                metrics.finalLoss(),
                metrics.tokensPerSecond(),
                gpuHours,
                metrics.steps().size(),
                data.examples().size(),
                data.validation().size(),
                data.dropped());
    }

    private static Manifest manifest(
            ChatModel model, CatalogueModel base, StepContext.Input dataset, TrainMetrics metrics) {
        return new Manifest(
                model.parameterCount(),
                "decoder_only_transformer",
                base.name(),
                base.sha256(),
                dataset.id(),
                List.of(dataset.id()),
                metrics.steps().size(),
                metrics.settings().epochs(),
                "adamw",
                metrics.settings().learningRate(),
                Map.of("final_loss", metrics.finalLoss()));
    }
}
