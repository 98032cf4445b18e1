package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.failures.EngineException;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.IntPredicate;

/** Samples one answer's tokens. It has its own random generator, so the rest of the batch cannot affect them. */
final class Sampler {
    private final Sampling sampling;

    Sampler(Sampling sampling) {
        this.sampling = sampling;
    }

    /** Samples the token after {@code step} others from those that are allowed, and may overwrite the logits. */
    int next(float[] logits, int step, IntPredicate allowed) {
        int token = next(logits, step);
        // A token that wins among all of them also wins among the allowed ones, unless that changes the nucleus.
        if (allowed.test(token) && (sampling.temperature() == 0 || sampling.topP() == 1)) {
            return token;
        }
        int left = logits.length;
        for (int other = 0; other < logits.length; other++) {
            if (!allowed.test(other)) {
                logits[other] = Float.NEGATIVE_INFINITY;
                left--;
            }
        }
        if (left == 0) {
            throw new EngineException("The model's vocabulary has no token with which the answer can go on.");
        }
        return next(logits, step);
    }

    int next(float[] logits, int step) {
        int best = 0;
        float highest = logits[0];
        for (int token = 1; token < logits.length; token++) {
            if (logits[token] > highest) {
                best = token;
                highest = logits[token];
            }
        }
        if (!Float.isFinite(highest)) {
            throw notFinite();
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
        SplittableRandom random = new SplittableRandom(sampling.seed() + DeviceSampler.GAMMA * step * logits.length);
        return race(weights, sampling.topP() < 1 ? nucleusFloor(weights, total) : 0, random);
    }

    static EngineException notFinite() {
        return new EngineException("The model's output is not finite; its weights or its adapter are damaged.");
    }

    /**
     * Samples by an exponential race, which is equivalent to the Gumbel-max trick: each token draws an exponential time
     * at the rate of its weight, and the earliest wins. Rounding in the logits then matters only in a near tie. Inverse
     * transform sampling would depend on the rounding of every weight.
     */
    private static int race(double[] weights, double floor, SplittableRandom random) {
        int winner = 0;
        double earliest = Double.POSITIVE_INFINITY;
        for (int token = 0; token < weights.length; token++) {
            // A token that top-p excludes also draws a number, so that the other tokens keep theirs.
            double uniform = random.nextDouble();
            // The time is at least uniform / weight, so most tokens are rejected without computing a logarithm.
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

    /** Returns the weight of the least likely token that top-p keeps. */
    private double nucleusFloor(double[] weights, double total) {
        // Lighter tokens cannot add up to the excluded mass, so they need no sorting. The likeliest token weighs 1.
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
