package dev.nexa.forge.stages;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.TrainingTime;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.JobSpec;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Fine-tunes a model. */
public final class TrainStage implements StageDefinition<TrainParams> {
    @JsonInclude(JsonInclude.Include.NON_NULL)
    public record Result(
            @JsonPropertyDescription("The id of the checkpoint.")
            String checkpointId,

            @JsonPropertyDescription("Where it is stored.") String checkpointUri,

            @JsonPropertyDescription("Where the loss of each step is.")
            String trainMetricsUri,

            @JsonPropertyDescription("The training loss at the end.")
            double finalLoss,

            @JsonPropertyDescription("The loss on the validation split, if there is one.") @Nullable
            Double validationLoss,

            @JsonPropertyDescription("The training speed.") double tokensPerSecond,
            @JsonPropertyDescription("The GPU hours used.") double gpuHours,

            @JsonPropertyDescription("The optimizer steps taken.")
            int steps,

            @JsonPropertyDescription("Whether early stopping ended the training.")
            boolean stoppedEarly,

            @JsonPropertyDescription("The rows in the training split.")
            int rowsTrained,

            @JsonPropertyDescription("The rows in the validation split.")
            int rowsHeldBack,

            @JsonPropertyDescription("The rows dropped, by reason.")
            Map<String, Integer> rowsDropped,

            @JsonPropertyDescription(DataReport.MEANING) @Nullable
            DataReport data) {
        public Result(
                String checkpointId,
                String checkpointUri,
                String trainMetricsUri,
                double finalLoss,
                @Nullable Double validationLoss,
                double tokensPerSecond,
                double gpuHours,
                int steps,
                boolean stoppedEarly,
                int rowsTrained,
                int rowsHeldBack,
                Map<String, Integer> rowsDropped) {
            this(
                    checkpointId,
                    checkpointUri,
                    trainMetricsUri,
                    finalLoss,
                    validationLoss,
                    tokensPerSecond,
                    gpuHours,
                    steps,
                    stoppedEarly,
                    rowsTrained,
                    rowsHeldBack,
                    rowsDropped,
                    null);
        }
    }

    @Override
    public Stage<TrainParams> stage() {
        return new Stage<>(
                "train",
                TrainParams.class,
                List.of(Port.of("dataset", ArtifactType.DATASET)),
                List.of(Port.of("checkpoint", ArtifactType.CHECKPOINT)));
    }

    @Override
    public Optional<Class<? extends Record>> result() {
        return Optional.of(Result.class);
    }

    @Override
    public Set<BillingUnit> billingUnits(JsonNode params) {
        return Set.of(BillingUnit.MACHINE_TIME);
    }

    @Override
    public Forecast estimate(Workload<TrainParams> job) {
        return job.sizeOf(List.of("dataset"))
                .map(size -> Forecast.ofAboutRows(size.rows() - size.validationRows(), size))
                .map(rows -> job.extrapolateWork(rows, TrainStage::costDrivers, TrainStage::rowsSeen)
                        .or(() -> guess(job, rows))
                        .orElseGet(rows::withUnknownTrainingTime))
                .orElse(Forecast.UNKNOWN_ROWS);
    }

    private static Optional<Forecast> guess(Workload<TrainParams> job, Forecast rows) {
        TrainParams params = job.params();
        double count = (double) requireNonNull(rows.usage()).rowsProcessed();
        // A head takes one forward pass, which is a third of the work of an epoch.
        double seen = params.method() == TrainParams.Method.HEAD ? count / 3 : rowsSeen(params, count);
        return Optional.ofNullable(params.model())
                .flatMap(job.parameterCounts())
                .map(parameters -> TrainingTime.of(rows, seen, parameters, job.gpus(), job.gpuType()));
    }

    private static List<?> costDrivers(TrainParams params) {
        return Arrays.asList(
                params.model(),
                params.effectiveObjective(),
                params.teacher(),
                params.method() == TrainParams.Method.HEAD,
                params.method() == TrainParams.Method.QLORA);
    }

    private static double rowsSeen(TrainParams params, double rows) {
        if (params.maxSteps() == null) {
            return rows * requireNonNullElse(params.epochs(), TrainParams.DEFAULT_EPOCHS);
        }
        double rowsAStep = (double) requireNonNullElse(params.batchSize(), TrainParams.DEFAULT_BATCH_SIZE)
                * requireNonNullElse(params.gradientAccumulationSteps(), 1);
        return params.maxSteps() * rows / Math.max(1, Math.ceil(rows / rowsAStep));
    }

    @Override
    public Set<Backend> backends() {
        return Set.of(Backend.AXOLOTL);
    }

    @Override
    public Map<String, String> fieldAliases() {
        return Map.of("model_id", "model", "lr", "learning_rate");
    }

    @Override
    public List<String> reportedOutputFields() {
        return List.of("checkpoint");
    }

    @Override
    public ObjectNode withDefaults(ObjectNode params, ModelDefaults catalogue) {
        catalogue.withTrainDefaults(params.path("model").asText(), params).ifPresent(params::setAll);
        return params;
    }

    @Override
    public ObjectNode implicitParams() {
        return Json.object().put("seed", 0).put("epochs", TrainParams.DEFAULT_EPOCHS);
    }

    @Override
    public boolean trains(JobSpec job) {
        return true;
    }
}
