package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.engine.training.TrainingSettings;
import dev.nexa.forge.stages.TrainParams;

/** Every training setting. The parameters arrive with their model's defaults; the general ones fill the rest. */
record Recipe(int epochs, int batchSize, double learningRate, int loraRank, int loraAlpha, int maxLength, long seed) {
    static Recipe of(TrainParams params) {
        int rank = requireNonNullElse(params.loraRank(), 16);
        return new Recipe(
                requireNonNullElse(params.epochs(), TrainParams.USUAL_EPOCHS),
                requireNonNullElse(params.batchSize(), 8),
                requireNonNullElse(params.learningRate(), 2e-4),
                rank,
                requireNonNullElse(params.loraAlpha(), 2 * rank),
                requireNonNullElse(params.maxLength(), 2048),
                requireNonNullElse(params.seed(), 0L));
    }

    TrainingSettings settings() {
        return new TrainingSettings(epochs, batchSize, learningRate, loraRank, loraAlpha, seed);
    }
}
