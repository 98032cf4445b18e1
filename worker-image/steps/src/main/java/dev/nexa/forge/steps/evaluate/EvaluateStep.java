package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.stages.DataReport;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.EvaluateStage;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.models.AnswerSchemas;
import dev.nexa.forge.steps.models.DataLosses;
import dev.nexa.forge.steps.teachers.TeacherSource;
import dev.nexa.forge.steps.teachers.Teachers;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Scores a model beside its base or a baseline, on the same rows. */
public final class EvaluateStep implements Step<EvaluateParams> {

    @Override
    public StepResult run(EvaluateParams given, StepContext context) throws IOException, InterruptedException {
        // A schema that cannot be used fails the step before any model is loaded.
        Guidance unused = AnswerSchemas.guidance(given.jsonSchema());
        if (given.targetAccuracy() != null && given.holdsToLabels()) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC,
                    "an endpoint does not hold a chat model to labels, so 'target_accuracy' takes neither 'labels' nor 'constrain_labels'");
        }
        DataLosses losses = new DataLosses(given.maxDropped());
        try (Teachers teachers = new Teachers(new TeacherSource(), context, given.sendPersonalData())) {
            Scorers scorers = new Scorers(given, teachers, context, losses);
            Evaluation evaluation;
            try (Scorers.Opened subject = scorers.subject();
                    Scorers.Opened baseline = scorers.baseline().orElse(null)) {
                evaluation = Evaluation.of(subject, baseline, given, context, losses);
            }
            List<Sample> samples = JudgedSamples.of(evaluation.run(), evaluation.params(), teachers, losses);
            losses.log(context::log);
            return finish(evaluation, samples, teachers.usage(), context, losses);
        }
    }

    private static StepResult finish(
            Evaluation evaluation, List<Sample> samples, Usage asked, StepContext context, DataLosses losses)
            throws IOException {
        ScoredRun run = evaluation.run();
        StepContext.Output output = context.output("report");
        Report report = Report.of(evaluation, samples, context);
        Map<String, ScoreTable> groups = Optional.ofNullable(evaluation.groups())
                .map(column -> column.scores(run.questions(), samples, evaluation.params()))
                .orElse(Map.of());
        Optional<EscalationCurve> curve = EscalationCurve.of(samples);
        Double target = evaluation.params().targetAccuracy();
        Optional<EvaluateStage.Escalation> escalation =
                curve.flatMap(points -> target == null ? Optional.empty() : points.reaching(target));
        if (target != null && escalation.isEmpty()) {
            losses.note("No confidence reaches an accuracy of " + target + " on these rows");
        }
        report.write(
                output.folder(),
                samples,
                losses.droppedRows(),
                groups,
                evaluation.params().hasClassScores() ? Optional.of(ClassReport.of(samples)) : Optional.empty(),
                curve);
        Map<String, Map<String, Double>> groupScores = new TreeMap<>();
        groups.forEach((value, table) -> groupScores.put(value, table.scores()));
        return new StepResult(
                new EvaluateStage.Result(
                        output.id(),
                        report.scores(),
                        report.baseScores(),
                        report.differences(),
                        report.samplesEvaluated(),
                        report.samplesSkipped(),
                        run.tuned().seconds() + run.base().seconds(),
                        output.uriOf("report.html"),
                        data(losses.report(), evaluation.groups()),
                        report.baselineModel(),
                        groups.isEmpty() ? null : groupScores,
                        report.answerCost(),
                        report.baseAnswerCost(),
                        escalation.orElse(null)),
                UsageBuilder.builder(asked)
                        .samplesEvaluated(report.samplesEvaluated())
                        .tokensUsed(run.tuned().tokens() + run.base().tokens() + asked.tokensUsed())
                        .build(),
                Map.of("report", report));
    }

    /** The reader calls every column unused that is no part of a chat. */
    private static DataReport data(DataReport read, @Nullable Groups groups) {
        return groups == null
                ? read
                : new DataReport(
                        read.unused().stream()
                                .filter(column -> !column.equals(groups.column()))
                                .toList(),
                        read.notes(),
                        read.dropped());
    }
}
