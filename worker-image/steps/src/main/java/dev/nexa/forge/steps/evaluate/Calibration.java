package dev.nexa.forge.steps.evaluate;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;

/**
 * How well a model's confidence matches how often it is right.
 *
 * @param expectedCalibrationError the gap between confidence and accuracy, averaged over the bins by their rows
 * @param bins those of ten equal ones that have rows, as scikit-learn's {@code calibration_curve} makes them
 */
record Calibration(double expectedCalibrationError, double logLoss, List<Bin> bins) {

    private static final int BINS = 10;

    /** scikit-learn clips a probability to this, so that one of zero has a finite loss. */
    private static final double EPSILON = Math.ulp(1.0);

    /** The rows whose confidence is above {@code low}, and at most {@code high}. */
    record Bin(double low, double high, int rows, double confidence, double accuracy) {}

    /** Is empty unless the tuned model's answers are labels with probabilities. */
    static Optional<Calibration> of(List<Sample> samples) {
        if (samples.stream().anyMatch(sample -> sample.tuned().expectedProbability() == null)) {
            return Optional.empty();
        }
        List<Bin> bins = samples.stream()
                .collect(Collectors.groupingBy(
                        sample -> Math.max(0, (int) Math.ceil(confidence(sample) * BINS) - 1),
                        TreeMap::new,
                        Collectors.toList()))
                .entrySet()
                .stream()
                .map(bin -> bin(bin.getKey(), bin.getValue()))
                .toList();
        double error = bins.stream()
                .mapToDouble(bin -> bin.rows * Math.abs(bin.confidence - bin.accuracy))
                .sum();
        double logLoss = mean(
                samples,
                sample -> -Math.log(
                        Math.max(EPSILON, requireNonNull(sample.tuned().expectedProbability()))));
        return Optional.of(new Calibration(error / samples.size(), logLoss, bins));
    }

    private static Bin bin(int index, List<Sample> samples) {
        return new Bin(
                (double) index / BINS,
                (index + 1.0) / BINS,
                samples.size(),
                mean(samples, Calibration::confidence),
                mean(
                        samples,
                        sample ->
                                sample.expected().strip().equals(sample.tuned().label()) ? 1 : 0));
    }

    private static double confidence(Sample sample) {
        return requireNonNull(sample.tuned().confidence());
    }

    private static double mean(List<Sample> samples, ToDoubleFunction<Sample> value) {
        return samples.stream().mapToDouble(value).average().orElseThrow();
    }
}
