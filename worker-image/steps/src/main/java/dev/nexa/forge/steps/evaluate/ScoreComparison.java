package dev.nexa.forge.steps.evaluate;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.stages.EvaluateStage.Difference;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** One score of the tuned model and of the base, over the samples that have it. */
final class ScoreComparison {
    /** This quantile leaves 2.5% of a normal distribution in each tail. */
    private static final double Z = 1.959964;

    private static final int RESAMPLES = 2000;

    /** Perplexity is averaged as a loss, over tokens. */
    private final boolean perplexity;

    private final double[] tuned;
    private final double[] base;
    private final double[] weights;

    private ScoreComparison(String name, List<Sample> samples) {
        perplexity = name.equals(Sample.PERPLEXITY);
        tuned = samples.stream()
                .mapToDouble(sample -> value(sample.tuned(), name))
                .toArray();
        base = samples.stream()
                .mapToDouble(sample -> value(sample.base(), name))
                .toArray();
        weights = samples.stream()
                .mapToDouble(
                        sample -> perplexity ? requireNonNull(sample.tuned().expectedTokens()) : 1)
                .toArray();
    }

    static Map<String, ScoreComparison> byName(List<Sample> samples) {
        Map<String, ScoreComparison> all = new TreeMap<>();
        samples.stream()
                .flatMap(sample -> sample.tuned().scores().keySet().stream())
                .distinct()
                .forEach(name -> all.put(
                        name,
                        new ScoreComparison(
                                name,
                                samples.stream()
                                        .filter(sample ->
                                                sample.tuned().scores().containsKey(name))
                                        .toList())));
        return all;
    }

    double tuned() {
        return mean(tuned, IntStream.range(0, tuned.length).toArray());
    }

    double base() {
        return mean(base, IntStream.range(0, base.length).toArray());
    }

    Difference difference() {
        if (tuned.length < 2) {
            return new Difference(tuned() - base(), null, null, tuned.length);
        }
        boolean rightOrWrong = !perplexity
                && DoubleStream.concat(Arrays.stream(tuned), Arrays.stream(base))
                        .allMatch(score -> score == 0 || score == 1);
        return rightOrWrong ? ofProportions() : resampled();
    }

    /**
     * Uses Agresti and Min's interval for paired proportions, which has a positive width even if the models never
     * differ.
     */
    private Difference ofProportions() {
        double gained = 0.5
                + IntStream.range(0, tuned.length)
                        .filter(row -> tuned[row] > base[row])
                        .count();
        double lost = 0.5
                + IntStream.range(0, tuned.length)
                        .filter(row -> tuned[row] < base[row])
                        .count();
        double count = tuned.length + 2.0;
        double centre = (gained - lost) / count;
        double margin = Z * Math.sqrt(gained + lost - (gained - lost) * centre) / count;
        return new Difference(
                tuned() - base(), Math.max(-1, centre - margin), Math.min(1, centre + margin), tuned.length);
    }

    /** Uses the percentiles of a paired bootstrap. */
    private Difference resampled() {
        SplittableRandom random = new SplittableRandom(0);
        double[] differences = Stream.generate(
                        () -> random.ints(tuned.length, 0, tuned.length).toArray())
                .limit(RESAMPLES)
                .mapToDouble(rows -> mean(tuned, rows) - mean(base, rows))
                .sorted()
                .toArray();
        int tail = RESAMPLES / 40;
        return new Difference(tuned() - base(), differences[tail], differences[RESAMPLES - 1 - tail], tuned.length);
    }

    private double mean(double[] values, int[] rows) {
        double mean = Arrays.stream(rows)
                        .mapToDouble(row -> weights[row] * values[row])
                        .sum()
                / Arrays.stream(rows).mapToDouble(row -> weights[row]).sum();
        return perplexity ? Math.exp(mean) : mean;
    }

    private double value(Sample.Answer answer, String name) {
        double score = requireNonNull(answer.scores().get(name));
        return perplexity ? Math.log(score) : score;
    }
}
