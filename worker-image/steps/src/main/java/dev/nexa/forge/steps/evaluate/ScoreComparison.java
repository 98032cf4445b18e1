package dev.nexa.forge.steps.evaluate;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.stages.EvaluateStage.Difference;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** One score of the tuned model and of the base, over the samples that have it. */
final class ScoreComparison {
    /** This quantile leaves 2.5% of a normal distribution in each tail. */
    private static final double Z = 1.959964;

    private static final int RESAMPLES = 2000;

    /** A model's score over some of the rows, which may repeat. */
    private interface Score {
        double of(int[] rows);
    }

    /** The mean of the rows' own scores. Perplexity is averaged as a loss, over tokens. */
    @SuppressWarnings("ArrayRecordComponent") // The bootstrap reads them thousands of times.
    private record Mean(double[] values, double[] weights, boolean perplexity) implements Score {

        static Mean of(String name, List<Sample> samples, Function<Sample, Sample.Answer> model) {
            boolean perplexity = name.equals(Sample.PERPLEXITY);
            return new Mean(
                    samples.stream()
                            .map(sample ->
                                    requireNonNull(model.apply(sample).scores().get(name)))
                            .mapToDouble(score -> perplexity ? Math.log(score) : score)
                            .toArray(),
                    samples.stream()
                            .mapToDouble(sample -> perplexity
                                    ? requireNonNull(model.apply(sample).expectedTokens())
                                    : 1)
                            .toArray(),
                    perplexity);
        }

        @Override
        public double of(int[] rows) {
            double mean = Arrays.stream(rows)
                            .mapToDouble(row -> weights[row] * values[row])
                            .sum()
                    / Arrays.stream(rows).mapToDouble(row -> weights[row]).sum();
            return perplexity ? Math.exp(mean) : mean;
        }

        boolean rightOrWrong() {
            return !perplexity && Arrays.stream(values).allMatch(score -> score == 0 || score == 1);
        }
    }

    private final Score tuned;
    private final Score base;
    private final int rows;

    private ScoreComparison(Score tuned, Score base, int rows) {
        this.tuned = tuned;
        this.base = base;
        this.rows = rows;
    }

    private static ScoreComparison ofMeans(String name, List<Sample> samples) {
        return new ScoreComparison(
                Mean.of(name, samples, Sample::tuned), Mean.of(name, samples, Sample::base), samples.size());
    }

    static ScoreComparison ofMacroF1(List<Sample> samples) {
        return new ScoreComparison(
                new Confusion(samples, Sample::tuned)::macroF1,
                new Confusion(samples, Sample::base)::macroF1,
                samples.size());
    }

    /** Compares each score that the samples have for themselves. */
    static Map<String, ScoreComparison> byName(List<Sample> samples) {
        Map<String, ScoreComparison> all = new TreeMap<>();
        samples.stream()
                .flatMap(sample -> sample.tuned().scores().keySet().stream())
                .distinct()
                .forEach(name -> all.put(
                        name,
                        ofMeans(
                                name,
                                samples.stream()
                                        .filter(sample ->
                                                sample.tuned().scores().containsKey(name))
                                        .toList())));
        return all;
    }

    double tuned() {
        return tuned.of(IntStream.range(0, rows).toArray());
    }

    double base() {
        return base.of(IntStream.range(0, rows).toArray());
    }

    Difference difference() {
        if (rows < 2) {
            return new Difference(tuned() - base(), null, null, rows);
        }
        return tuned instanceof Mean after
                        && base instanceof Mean before
                        && after.rightOrWrong()
                        && before.rightOrWrong()
                ? ofProportions(after.values, before.values)
                : resampled();
    }

    /**
     * Uses Agresti and Min's interval for paired proportions, which has a positive width even if the models never
     * differ.
     */
    private Difference ofProportions(double[] after, double[] before) {
        double gained = 0.5
                + IntStream.range(0, rows)
                        .filter(row -> after[row] > before[row])
                        .count();
        double lost = 0.5
                + IntStream.range(0, rows)
                        .filter(row -> after[row] < before[row])
                        .count();
        double count = rows + 2.0;
        double centre = (gained - lost) / count;
        double margin = Z * Math.sqrt(gained + lost - (gained - lost) * centre) / count;
        return new Difference(tuned() - base(), Math.max(-1, centre - margin), Math.min(1, centre + margin), rows);
    }

    /** Uses the percentiles of a paired bootstrap. */
    private Difference resampled() {
        SplittableRandom random = new SplittableRandom(0);
        double[] differences = Stream.generate(() -> random.ints(rows, 0, rows).toArray())
                .limit(RESAMPLES)
                .mapToDouble(drawn -> tuned.of(drawn) - base.of(drawn))
                .sorted()
                .toArray();
        int tail = RESAMPLES / 40;
        return new Difference(tuned() - base(), differences[tail], differences[RESAMPLES - 1 - tail], rows);
    }
}
