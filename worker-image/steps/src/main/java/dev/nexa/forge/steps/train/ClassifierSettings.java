package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.encoder.ClassifierTrainer;
import dev.nexa.forge.engine.encoder.EncoderModel;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.TrainObjective;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.stages.TrainParamsBuilder;
import dev.nexa.forge.steps.StepFailure;
import java.util.List;
import java.util.stream.Stream;

/** The training settings that an encoder takes, and their defaults. */
final class ClassifierSettings {

    private static final int BATCH_SIZE = 32;

    /** Few rows get more epochs, until they make this many steps. */
    private static final int MIN_STEPS = 200;

    private static final int MAX_EPOCHS = 10;

    private static final List<String> FOR_CHAT_MODELS = List.of(
            "lora_rank",
            "lora_alpha",
            "lora_dropout",
            "target_modules",
            "export",
            "chat_template",
            "chat_template_kwargs");

    private ClassifierSettings() {}

    /** Refuses what would have no effect on an encoder. */
    static void check(TrainParams params) {
        JsonNode given = Json.SNAKE.valueToTree(params);
        if (params.effectiveObjective() != TrainObjective.SFT) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC,
                    "%s is an encoder, which learns labels and takes no 'objective: %s'"
                            .formatted(
                                    params.model(), params.effectiveObjective().label()));
        }
        Stream.concat(
                        FOR_CHAT_MODELS.stream().filter(name -> !Json.isAbsent(given.path(name))),
                        Stream.ofNullable(params.method())
                                .filter(TrainParams.Method::trainsAdapter)
                                .map(method -> "method: " + given.path("method").asText()))
                .findFirst()
                .ifPresent(name -> {
                    throw new StepFailure(
                            FailureReason.INVALID_SPEC,
                            "%s is an encoder, which takes no '%s': it is trained with the method full or head, and saved as a whole model"
                                    .formatted(params.model(), name));
                });
    }

    static TrainParams withDefaults(TrainParams params, EncoderModel model, int rows) {
        int batchSize = requireNonNullElse(params.batchSize(), BATCH_SIZE);
        double stepsAnEpoch = Math.ceil((double) ClassifierTrainer.rowsFineTuned(rows)
                / batchSize
                / requireNonNullElse(params.gradientAccumulationSteps(), 1));
        int epochs =
                Math.max(TrainParams.DEFAULT_EPOCHS, Math.min(MAX_EPOCHS, (int) Math.ceil(MIN_STEPS / stepsAnEpoch)));
        return TrainParamsBuilder.builder(params)
                .method(requireNonNullElse(params.method(), TrainParams.Method.FULL))
                .maxLength(model.maxLength())
                .batchSize(params.method() == TrainParams.Method.HEAD ? null : batchSize)
                .epochs(
                        params.method() == TrainParams.Method.HEAD || params.maxSteps() != null
                                ? null
                                : requireNonNullElse(params.epochs(), epochs))
                .learningRate(
                        params.method() == TrainParams.Method.HEAD
                                ? null
                                : requireNonNullElse(params.learningRate(), learningRate(model.hiddenSize())))
                .build();
    }

    /** A wider model needs a lower rate. */
    private static double learningRate(int hiddenSize) {
        return hiddenSize <= 512 ? 1e-4 : hiddenSize <= 768 ? 3e-5 : 2e-5;
    }
}
