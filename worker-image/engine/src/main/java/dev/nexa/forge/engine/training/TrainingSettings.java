package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.failures.EngineException;
import java.util.List;

/**
 * How a model is trained.
 *
 * @param batchSize times {@code accumulation} gives the rows of one update
 * @param learningRate the peak
 * @param full whether every weight is trained, rather than a LoRA adapter of this {@code rank} and {@code alpha}
 * @param maxSteps the number of updates, in place of {@code epochs}; zero leaves it to those
 * @param targetModules the linear layers that a new adapter changes, by their names in transformers; none means all
 * @param dropout the probability with which each input of the adapter is dropped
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
        Updates updates,
        int maxSteps,
        List<String> targetModules,
        double dropout) {
    public TrainingSettings {
        if (epochs < 1 || batchSize < 1 || rank < 1 || accumulation < 1) {
            throw new EngineException(
                    "The epochs, the batch size, the accumulation and the LoRA rank must each be at least 1.");
        }
        if (!(learningRate > 0 && alpha > 0)) {
            throw new EngineException("The learning rate and the LoRA alpha must be above zero.");
        }
        if (maxSteps < 0 || !(dropout >= 0 && dropout < 1)) {
            throw new EngineException("The steps must not be negative, and the dropout must be from 0 to below 1.");
        }
        if (full && (dropout > 0 || !targetModules.isEmpty())) {
            throw new EngineException("Only an adapter has target modules and dropout.");
        }
        targetModules = targetModules.stream().distinct().sorted().toList();
    }

    /** Trains for whole epochs. An adapter is on every linear layer, and has no dropout. */
    public TrainingSettings(
            int epochs,
            int batchSize,
            double learningRate,
            int rank,
            double alpha,
            long seed,
            boolean full,
            int accumulation,
            Updates updates) {
        this(epochs, batchSize, learningRate, rank, alpha, seed, full, accumulation, updates, 0, List.of(), 0);
    }

    /** Configures LoRA with the default optimiser settings. */
    public TrainingSettings(int epochs, int batchSize, double learningRate, int rank, double alpha, long seed) {
        this(epochs, batchSize, learningRate, rank, alpha, seed, false, 1, Updates.DEFAULT);
    }

    /** A snapshot names its run by this text. Settings that released snapshots lack appear only where they are used. */
    @Override
    public String toString() {
        String added = maxSteps == 0 && targetModules.isEmpty() && dropout == 0
                ? ""
                : ", maxSteps=%s, targetModules=%s, dropout=%s".formatted(maxSteps, targetModules, dropout);
        return "TrainingSettings[epochs=%s, batchSize=%s, learningRate=%s, rank=%s, alpha=%s, seed=%s, full=%s, accumulation=%s, updates=%s%s]"
                .formatted(epochs, batchSize, learningRate, rank, alpha, seed, full, accumulation, updates, added);
    }

    public int totalSteps(int stepsAnEpoch) {
        return maxSteps > 0 ? maxSteps : Math.multiplyExact(epochs, stepsAnEpoch);
    }

    long rowsAStep() {
        return (long) batchSize * accumulation;
    }
}
