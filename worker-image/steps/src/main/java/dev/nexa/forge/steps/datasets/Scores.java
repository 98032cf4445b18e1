package dev.nexa.forge.steps.datasets;

import java.util.List;

/** What a judge gave a row, each from 1 to 5. */
public record Scores(double clarity, double correctness, double educational) {
    public static final List<String> NAMES = List.of("clarity", "correctness", "educational");

    /** The values are in the order of {@link #NAMES}. */
    public static Scores of(List<Double> values) {
        return new Scores(values.get(0), values.get(1), values.get(2));
    }

    public List<Double> values() {
        return List.of(clarity, correctness, educational);
    }

    public double mean() {
        return (clarity + correctness + educational) / 3;
    }
}
