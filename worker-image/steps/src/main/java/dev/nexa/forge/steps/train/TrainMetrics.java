package dev.nexa.forge.steps.train;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.encoder.ClassifierTrainer;
import dev.nexa.forge.engine.regression.LinearClassifier;
import dev.nexa.forge.engine.training.TrainingStep;
import dev.nexa.forge.engine.training.Validation;
import dev.nexa.forge.json.Json;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The content of a checkpoint's {@code metrics.json}.
 *
 * @param validationLoss the loss of the weights that were kept, which are those after {@code keptStep}
 * @param steps each with its number and {@code loss}, and a {@code validation_loss} where one was measured
 */
@JsonInclude(JsonInclude.Include.NON_NULL)
record TrainMetrics(
        double finalLoss,
        @Nullable Double validationLoss,
        int keptStep,
        boolean stoppedEarly,
        double tokensPerSecond,
        long tokens,
        double seconds,
        @JsonIgnore Recipe settings,
        LinearClassifier.@Nullable Calibration calibration,
        @Nullable Trainer backend,
        ArrayNode steps) {
    /** Another backend than the engine, with its own {@code settings} from the step. */
    @JsonInclude(JsonInclude.Include.NON_NULL)
    record Trainer(
            String name,
            String version,
            String reason,
            int processes,
            String strategy,
            @Nullable JsonNode settings) {}

    static final String FILE = "metrics.json";

    private static final String VALIDATION_LOSS = "validation_loss";

    static TrainMetrics of(Recipe recipe, List<TrainingStep> steps) {
        return of(recipe, steps, null);
    }

    /** One batch's loss is too noisy to report, so the final loss is the mean over the last tenth of the steps. */
    static TrainMetrics of(Recipe recipe, List<TrainingStep> taken, @Nullable Trainer backend) {
        TrainingStep last = taken.get(taken.size() - 1);
        ArrayNode steps = Json.SNAKE.valueToTree(taken);
        double finalLoss = steps.valueStream()
                .skip(steps.size() * 9L / 10)
                .mapToDouble(step -> step.path("loss").asDouble())
                .average()
                .orElseThrow();
        JsonNode kept = Validation.best(steps.valueStream().toList(), TrainMetrics::validationLossOf)
                .filter(best -> recipe.earlyStoppingPatience() != null)
                .orElse(steps.get(steps.size() - 1));
        return new TrainMetrics(
                finalLoss,
                validationLossOf(kept),
                kept.path("step").asInt(),
                steps.size() < last.totalSteps(),
                last.tokensPerSecond(),
                last.tokens(),
                last.seconds(),
                recipe,
                null,
                backend,
                steps);
    }

    /** A classifier's losses are those of its finished head. The speed is that of the fine-tuning, if there was any. */
    static TrainMetrics of(
            Recipe recipe, ClassifierTrainer.Result result, @Nullable Double validationLoss, double seconds) {
        Optional<TrainMetrics> tuning =
                Optional.of(result.steps()).filter(steps -> !steps.isEmpty()).map(steps -> of(recipe, steps));
        return new TrainMetrics(
                result.loss(),
                validationLoss,
                tuning.map(TrainMetrics::keptStep).orElse(0),
                tuning.map(TrainMetrics::stoppedEarly).orElse(false),
                tuning.map(TrainMetrics::tokensPerSecond).orElse(result.tokens() / seconds),
                result.tokens(),
                seconds,
                recipe,
                result.calibration(),
                null,
                Json.SNAKE.valueToTree(result.steps()));
    }

    JsonNode json() {
        return Json.SNAKE.<ObjectNode>valueToTree(this).set("settings", settings.applied());
    }

    private static @Nullable Double validationLossOf(JsonNode step) {
        return step.has(VALIDATION_LOSS) ? step.get(VALIDATION_LOSS).asDouble() : null;
    }
}
