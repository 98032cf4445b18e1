package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.failures.EngineException;
import java.util.Arrays;
import java.util.SplittableRandom;

/** Chooses one answer's tokens. It has its own random numbers, so the rest of the batch cannot change them. */
final class Sampler {
    private final Sampling sampling;
    private final SplittableRandom random;

    Sampler(Sampling sampling) {
        this.sampling = sampling;
        this.random = new SplittableRandom(sampling.seed());
    }

    int next(float[] logits) {
        int best = 0;
        for (int token = 1; token < logits.length; token++) {
            if (logits[token] > logits[best]) {
                best = token;
            }
        }
        if (!Float.isFinite(logits[best])) {
            throw new EngineException("The model's output is not finite; its weights or its adapter are damaged.");
        }
        if (sampling.temperature() == 0) {
            return best;
        }
        double[] weights = new double[logits.length];
        double total = 0;
        for (int token = 0; token < logits.length; token++) {
            weights[token] = Math.exp((logits[token] - logits[best]) / sampling.temperature());
            total += weights[token];
        }
        return race(weights, sampling.topP() < 1 ? nucleusFloor(weights, total) : 0);
    }

    /**
     * Each token waits for a random time, exponential at the rate of its weight, and the first wins. Rounding in the
     * logits then matters only where the first two all but tie. One draw against the running sum of the weights would
     * move with the rounding of all of them.
     */
    private int race(double[] weights, double floor) {
        int winner = 0;
        double earliest = Double.POSITIVE_INFINITY;
        for (int token = 0; token < weights.length; token++) {
            // Also for a token that is cut, so that the others keep their numbers.
            double uniform = random.nextDouble();
            // The time is at least uniform / weight, so most tokens lose with no logarithm taken.
            if (weights[token] >= floor && uniform < earliest * weights[token]) {
                double time = -Math.log1p(-uniform) / weights[token];
                if (time < earliest) {
                    earliest = time;
                    winner = token;
                }
            }
        }
        return winner;
    }

    /** The weight of the least likely token that top-p keeps. */
    private double nucleusFloor(double[] weights, double total) {
        // Lighter tokens cannot add up to the share that is cut, so they need no sorting. The best one weighs 1.
        double negligible = Math.min(1, total * (1 - sampling.topP()) / weights.length);
        double[] ascending = Arrays.stream(weights)
                .filter(weight -> weight >= negligible)
                .sorted()
                .toArray();
        int index = ascending.length - 1;
        double kept = ascending[index];
        while (index > 0 && kept < sampling.topP() * total) {
            index--;
            kept += ascending[index];
        }
        return ascending[index];
    }
}
