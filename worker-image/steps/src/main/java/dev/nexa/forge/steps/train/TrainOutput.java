package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.encoder.EncoderModel;
import dev.nexa.forge.engine.encoder.LabelledText;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.GgufType;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.formats.OllamaModelfile;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.stages.TrainStage;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.classify.LabelSets;
import dev.nexa.forge.steps.datasets.DatasetWriter;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.Checkpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Turns a trained model into the step's checkpoint and result, whichever backend trained it. */
record TrainOutput(StartingModel start, StepContext.Input dataset, StepContext context) {

    record Manifest(
            long parameterCount,
            String architecture,
            String baseModel,
            String baseModelSha256,
            @Nullable String parentCheckpoint,
            String datasetUsed,
            List<String> trainingData,
            int trainingSteps,
            int trainingEpochs,
            String objective,
            String optimizer,
            double lr,
            Map<String, Double> metrics,
            @JsonInclude(JsonInclude.Include.NON_NULL) TrainMetrics.@Nullable Trainer backend) {}

    /** Checks before training that the requested exports can be written. */
    void requireWritable(ChatModel model) {
        try {
            if (exports(TrainParams.Export.GGUF)) {
                model.requireGgufTokenizer();
            }
        } catch (EngineException e) {
            throw new StepFailure(FailureReason.INVALID_SPEC, "export: " + e.getMessage(), e);
        }
    }

    StepResult write(ChatModel model, TrainingData<?> data, TrainMetrics metrics, double gpuHours) throws IOException {
        context.progress(Progress.of("writing the checkpoint"));
        CatalogueModel base = start.base();
        StepContext.Output output = context.output("checkpoint");
        boolean full = metrics.settings().full();
        Checkpoint checkpoint = Checkpoint.write(output.folder(), model, base, full);
        if (exports(TrainParams.Export.MERGED) && !full) {
            model.saveModel(checkpoint.merged());
        }
        if (exports(TrainParams.Export.GGUF)) {
            writeGguf(model, checkpoint.gguf(), data);
        }
        return finish(checkpoint, model.parameterCount(), data, metrics, gpuHours);
    }

    /** Takes a chat model's checkpoint that has its weights and its exports. */
    StepResult finish(
            Checkpoint checkpoint, long parameterCount, TrainingData<?> data, TrainMetrics metrics, double gpuHours)
            throws IOException {
        LabelSets.writeIfAny(
                checkpoint.folder(),
                data.training().stream().filter(Row::usable).toList());
        return finish(checkpoint, false, parameterCount, data, metrics, gpuHours);
    }

    StepResult write(EncoderModel model, TrainingData<LabelledText> data, TrainMetrics metrics, double gpuHours)
            throws IOException {
        context.progress(Progress.of("writing the checkpoint"));
        Path folder = context.output("checkpoint").folder();
        model.save(folder);
        return finish(
                Checkpoint.recordBase(folder, start.base()), true, model.parameterCount(), data, metrics, gpuHours);
    }

    void writeGguf(ChatModel model, Path file, TrainingData<?> data) throws IOException {
        model.saveGguf(
                file,
                GgufType.valueOf(requireNonNullElse(start.params().ggufType(), TrainParams.GgufType.Q8_0)
                        .name()));
        OllamaModelfile modelfile =
                model.ollamaModelfile(String.valueOf(file.getFileName()), sharedSystemTurn(data.training()));
        Files.writeString(file.resolveSibling("Modelfile"), modelfile.text());
        modelfile.warnings().forEach(data.losses()::note);
    }

    private static @Nullable String sharedSystemTurn(List<Row> rows) {
        Message first = rows.get(0).messages().get(0);
        boolean shared = rows.stream().allMatch(row -> row.messages().get(0).equals(first));
        return shared && first.role().equals("system") ? first.content() : null;
    }

    /** Adds what every kind of checkpoint has. */
    private StepResult finish(
            Checkpoint checkpoint,
            boolean encoder,
            long parameterCount,
            TrainingData<?> data,
            TrainMetrics metrics,
            double gpuHours)
            throws IOException {
        StepContext.Output output = context.output("checkpoint");
        if (!data.validation().isEmpty()) {
            DatasetWriter.write(checkpoint.validationRows(), data.validation());
        }
        JsonFiles.write(output.folder().resolve(TrainMetrics.FILE), metrics.json());
        new ModelCard(checkpoint, encoder, start.base(), start.parent(), dataset.id(), data, metrics).write();
        return new StepResult(
                result(output, data, metrics, gpuHours),
                UsageBuilder.builder()
                        .tokensUsed(metrics.tokens())
                        .rowsProcessed(data.rowsRead())
                        .build(),
                Map.of("checkpoint", manifest(encoder, parameterCount, metrics)));
    }

    boolean exports(TrainParams.Export form) {
        return requireNonNullElse(start.params().export(), List.<TrainParams.Export>of())
                .contains(form);
    }

    private static TrainStage.Result result(
            StepContext.Output output, TrainingData<?> data, TrainMetrics metrics, double gpuHours) {
        return new TrainStage.Result(
                output.id(),
                output.uri(),
                output.uriOf(TrainMetrics.FILE),
                metrics.finalLoss(),
                metrics.validationLoss(),
                metrics.tokensPerSecond(),
                gpuHours,
                metrics.steps().size(),
                metrics.stoppedEarly(),
                data.training().size(),
                data.validation().size(),
                data.dropped(),
                data.report());
    }

    /** With {@code max_steps}, this counts the epochs that were begun. */
    private static int epochs(TrainMetrics metrics) {
        return requireNonNullElse(
                metrics.settings().epochs(),
                metrics.steps().path(metrics.steps().size() - 1).path("epoch").asInt());
    }

    private Manifest manifest(boolean encoder, long parameterCount, TrainMetrics metrics) {
        CatalogueModel base = start.base();
        boolean headAlone = metrics.settings().method() == TrainParams.Method.HEAD;
        Map<String, Double> losses = new TreeMap<>(Map.of("final_loss", metrics.finalLoss()));
        Optional.ofNullable(metrics.validationLoss()).ifPresent(loss -> losses.put("validation_loss", loss));
        return new Manifest(
                parameterCount,
                encoder ? "encoder_only_transformer" : "decoder_only_transformer",
                base.name(),
                base.sha256(),
                start.parent(),
                dataset.id(),
                List.of(dataset.id()),
                metrics.steps().size(),
                headAlone ? 0 : epochs(metrics),
                encoder
                        ? "classification"
                        : metrics.settings().effectiveObjective().label(),
                headAlone
                        ? "lbfgs"
                        : Json.orEmpty(start.params().axolotl())
                                .path("optimizer")
                                .asText("adamw"),
                headAlone ? 0 : metrics.settings().learningRate(),
                losses,
                metrics.backend());
    }
}
