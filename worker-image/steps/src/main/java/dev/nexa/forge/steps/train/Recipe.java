package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.training.Footprint;
import dev.nexa.forge.engine.training.TrainingPlan;
import dev.nexa.forge.engine.training.TrainingSettings;
import dev.nexa.forge.engine.training.Updates;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.TrainObjective;
import dev.nexa.forge.stages.TrainParams;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Every training setting. The parameters arrive with their model's defaults; the general ones fill the rest. */
@JsonInclude(JsonInclude.Include.NON_NULL)
record Recipe(
        TrainParams.Method method,
        @Nullable TrainObjective objective,
        @Nullable Double beta,
        @Nullable String teacher,
        @Nullable Double temperature,
        @Nullable Double ceWeight,
        @Nullable Integer epochs,
        @Nullable Integer maxSteps,
        int batchSize,
        int gradientAccumulationSteps,
        double learningRate,
        TrainParams.Decay lrSchedule,
        double warmupRatio,
        double weightDecay,
        double maxGradNorm,
        @Nullable Integer loraRank,
        @Nullable Integer loraAlpha,
        @Nullable Double loraDropout,
        @Nullable List<TrainParams.TargetModule> targetModules,
        int maxLength,
        boolean activationCheckpointing,
        double validationFraction,
        @Nullable Integer evalSteps,
        @Nullable Integer earlyStoppingPatience,
        long seed,
        @Nullable JsonNode chatTemplateKwargs) {

    static Recipe of(TrainParams params) {
        boolean full = params.method() == TrainParams.Method.FULL;
        boolean lora =
                requireNonNullElse(params.method(), TrainParams.Method.LORA).trainsAdapter();
        int rank = requireNonNullElse(params.loraRank(), 16);
        Updates defaults = Updates.DEFAULT;
        TrainObjective objective = params.effectiveObjective();
        boolean distils = objective == TrainObjective.DISTILL;
        return new Recipe(
                requireNonNullElse(params.method(), TrainParams.Method.LORA),
                params.objective(),
                objective.learnsPreferences() ? requireNonNullElse(params.beta(), 0.1) : null,
                params.teacher(),
                distils ? requireNonNullElse(params.temperature(), 2.0) : null,
                distils ? requireNonNullElse(params.ceWeight(), 0.5) : null,
                params.maxSteps() == null ? requireNonNullElse(params.epochs(), TrainParams.DEFAULT_EPOCHS) : null,
                params.maxSteps(),
                requireNonNullElse(params.batchSize(), TrainParams.DEFAULT_BATCH_SIZE),
                requireNonNullElse(params.gradientAccumulationSteps(), 1),
                requireNonNullElse(
                        params.learningRate(),
                        objective.learningRate(full ? 2e-5 : TrainParams.DEFAULT_LORA_LEARNING_RATE)),
                requireNonNullElse(params.lrSchedule(), TrainParams.Decay.LINEAR),
                requireNonNullElse(params.warmupRatio(), defaults.warmUpShare()),
                requireNonNullElse(params.weightDecay(), defaults.weightDecay()),
                requireNonNullElse(params.maxGradNorm(), defaults.mostGradientNorm()),
                lora ? rank : null,
                lora ? requireNonNullElse(params.loraAlpha(), 2 * rank) : null,
                lora ? requireNonNullElse(params.loraDropout(), 0.0) : null,
                lora ? requireNonNullElse(params.targetModules(), List.of(TrainParams.TargetModule.ALL_LINEAR)) : null,
                requireNonNullElse(params.maxLength(), TrainParams.DEFAULT_MAX_LENGTH),
                // Without it, a model's activations can outweigh its 4-bit weights several times.
                requireNonNullElse(params.activationCheckpointing(), params.method() == TrainParams.Method.QLORA),
                requireNonNullElse(params.validationFraction(), 0.0),
                params.evalSteps(),
                params.earlyStoppingPatience(),
                requireNonNullElse(params.seed(), 0L),
                params.chatTemplateKwargs());
    }

    TrainObjective effectiveObjective() {
        return requireNonNullElse(objective, TrainObjective.SFT);
    }

    boolean full() {
        return method == TrainParams.Method.FULL;
    }

    TrainingSettings settings() {
        return new TrainingSettings(
                requireNonNullElse(epochs, 1),
                batchSize,
                learningRate,
                requireNonNullElse(loraRank, 1),
                requireNonNullElse(loraAlpha, 1),
                seed,
                full(),
                gradientAccumulationSteps,
                new Updates(Updates.Decay.valueOf(lrSchedule.name()), warmupRatio, weightDecay, maxGradNorm),
                requireNonNullElse(maxSteps, 0),
                moduleNames(),
                requireNonNullElse(loraDropout, 0.0));
    }

    /** Is empty for every linear layer. */
    List<String> moduleNames() {
        return Stream.ofNullable(targetModules)
                .flatMap(List::stream)
                .filter(module -> module != TrainParams.TargetModule.ALL_LINEAR)
                .map(module -> Json.SNAKE.convertValue(module, String.class))
                .toList();
    }

    /** Returns the settings that had an effect. A head alone is not trained in steps. */
    JsonNode applied() {
        ObjectNode all = Json.SNAKE.valueToTree(this);
        return method == TrainParams.Method.HEAD
                ? all.retain("method", "max_length", "validation_fraction", "seed")
                : all;
    }

    <E> TrainingPlan<E> plan(TrainingData<E> data, Footprint footprint, @Nullable Path snapshot) {
        return new TrainingPlan<>(
                data.examples(),
                settings(),
                data.validationExamples(),
                requireNonNullElse(evalSteps, 0),
                requireNonNullElse(earlyStoppingPatience, 0),
                footprint,
                snapshot);
    }
}
