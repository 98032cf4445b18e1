package dev.nexa.forge.steps.evaluate;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.EvaluateStage.Escalation;
import dev.nexa.forge.steps.reports.HtmlReport;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** How accurate an endpoint would be if a teacher that is always right took the answers below each confidence. */
record EscalationCurve(List<Escalation> points) {
    private static final int POINTS_SHOWN = 50;

    /** The normal quantile of a one-sided 95% bound. */
    private static final double Z = 1.645;

    /** Is empty unless every answer has a confidence and is right or wrong. The thresholds rise. */
    static Optional<EscalationCurve> of(List<Sample> samples) {
        List<Sample.Answer> answers = samples.stream().map(Sample::tuned).toList();
        if (answers.stream()
                .anyMatch(
                        answer -> answer.confidence() == null || isRight(answer).isEmpty())) {
            return Optional.empty();
        }
        List<Sample.Answer> sorted = answers.stream()
                .sorted(Comparator.comparingDouble(EscalationCurve::confidence))
                .toList();
        long wrong =
                sorted.stream().filter(answer -> !isRight(answer).orElseThrow()).count();
        List<Escalation> points = new ArrayList<>(List.of(point(0, 0, wrong, sorted.size())));
        for (int index = 0; index < sorted.size(); index++) {
            wrong -= isRight(sorted.get(index)).orElseThrow() ? 0 : 1;
            double last = confidence(sorted.get(index));
            double next = index + 1 < sorted.size() ? confidence(sorted.get(index + 1)) : 1;
            if (next > last) {
                // Halfway, so that an endpoint's rounding does not move either answer across.
                points.add(point((last + next) / 2, index + 1, wrong, sorted.size()));
            }
        }
        return Optional.of(new EscalationCurve(points));
    }

    /** Returns the lowest threshold that reaches the accuracy on these rows. */
    Optional<Escalation> reaching(double accuracy) {
        return points.stream().filter(point -> point.accuracy() >= accuracy).findFirst();
    }

    /** Returns evenly spaced points, with the first and the last. */
    List<Escalation> shown() {
        return IntStream.rangeClosed(0, POINTS_SHOWN)
                .map(step -> (int) ((long) step * (points.size() - 1) / POINTS_SHOWN))
                .distinct()
                .mapToObj(points::get)
                .toList();
    }

    void addTo(HtmlReport page) {
        page.table(
                "With a teacher that is always right behind it",
                List.of("Minimum confidence", "Escalated", "Accuracy", "At least, with 95% confidence"),
                shown().stream()
                        .map(point -> Stream.of(
                                        point.threshold(), point.escalated(), point.accuracy(), point.accuracyLow())
                                .map(Cells::number)
                                .toList())
                        .toList());
    }

    private static Escalation point(double threshold, int escalated, long wrong, int rows) {
        double accuracy = (double) (rows - wrong) / rows;
        double spread = Z * Math.sqrt(accuracy * (1 - accuracy) / rows + Z * Z / 4 / rows / rows);
        double wilson = (accuracy + Z * Z / 2 / rows - spread) / (1 + Z * Z / rows);
        return new Escalation(threshold, (double) escalated / rows, accuracy, Math.max(0, wilson));
    }

    private static double confidence(Sample.Answer answer) {
        return requireNonNull(answer.confidence());
    }

    private static Optional<Boolean> isRight(Sample.Answer answer) {
        return EvaluateParams.RIGHT_OR_WRONG.stream()
                .map(metric -> answer.scores().get(metric.label()))
                .filter(Objects::nonNull)
                .findFirst()
                .map(score -> score == 1);
    }
}
