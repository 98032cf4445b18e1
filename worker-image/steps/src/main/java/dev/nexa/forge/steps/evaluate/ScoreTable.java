package dev.nexa.forge.steps.evaluate;

import static dev.nexa.forge.steps.evaluate.Cells.number;

import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.EvaluateParams.Metric;
import dev.nexa.forge.stages.EvaluateStage;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;

/** Both models' scores over some of the rows, and their differences. */
record ScoreTable(
        Map<String, Double> scores, Map<String, Double> baseScores, Map<String, EvaluateStage.Difference> differences) {
    static final List<String> COLUMNS = List.of("Score", "Base", "Tuned", "Difference", "95% interval", "Rows");

    static ScoreTable of(List<Sample> samples, EvaluateParams params, Predicate<String> wanted) {
        Map<String, ScoreComparison> comparisons = ScoreComparison.byName(samples);
        if (params.wants(Metric.MACRO_F1)) {
            comparisons.put(Metric.MACRO_F1.label(), ScoreComparison.ofMacroF1(samples));
        }
        comparisons.keySet().removeIf(wanted.negate());
        ScoreTable table = new ScoreTable(new TreeMap<>(), new TreeMap<>(), new TreeMap<>());
        comparisons.forEach((name, comparison) -> {
            table.scores.put(name, comparison.tuned());
            table.baseScores.put(name, comparison.base());
            table.differences.put(name, comparison.difference());
        });
        return table;
    }

    /** Returns a row of {@link #COLUMNS} for each score. */
    List<List<String>> rows() {
        return differences.entrySet().stream()
                .map(score -> row(score.getKey(), score.getValue()))
                .toList();
    }

    private List<String> row(String name, EvaluateStage.Difference difference) {
        return List.of(
                name,
                number(baseScores.get(name)),
                number(scores.get(name)),
                number(difference.difference()),
                difference.low() == null ? "none" : number(difference.low()) + " to " + number(difference.high()),
                String.valueOf(difference.samples()));
    }
}
