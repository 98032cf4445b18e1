package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.failures.EngineException;

/**
 * How a model is trained.
 *
 * @param batchSize times {@code accumulation} gives the rows of one update
 * @param learningRate the peak
 * @param full whether every weight is trained, rather than a LoRA adapter of this {@code rank} and {@code alpha}
 */
public record TrainingSettings(
        int epochs,
        int batchSize,
        double learningRate,
        int rank,
        double alpha,
        long seed,
        boolean full,
        int accumulation,
        Updates updates) {
    public TrainingSettings {
        if (epochs < 1 || batchSize < 1 || rank < 1 || accumulation < 1) {
            throw new EngineException(
                    "The epochs, the batch size, the accumulation and the LoRA rank must each be at least 1.");
        }
        if (!(learningRate > 0 && alpha > 0)) {
            throw new EngineException("The learning rate and the LoRA alpha must be above zero.");
        }
    }

    /** Configures LoRA with the default optimiser settings. */
    public TrainingSettings(int epochs, int batchSize, double learningRate, int rank, double alpha, long seed) {
        this(epochs, batchSize, learningRate, rank, alpha, seed, false, 1, Updates.DEFAULT);
    }

    long rowsAStep() {
        return (long) batchSize * accumulation;
    }
}
