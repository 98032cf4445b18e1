package dev.nexa.forge.steps.evaluate;

import static dev.nexa.forge.steps.evaluate.Cells.number;
import static dev.nexa.forge.steps.evaluate.Cells.shortened;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.Benchmark;
import dev.nexa.forge.stages.EvaluateStage;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.models.DataLosses;
import dev.nexa.forge.steps.reports.HtmlReport;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Both {@code report.json} and the report's fields in its manifest.
 *
 * @param checkpointId is null for a teacher that is no artifact
 * @param baseline says what the base's answers are, where they are not a second model's
 */
@JsonInclude(JsonInclude.Include.NON_NULL)
record Report(
        String evalId,
        String model,
        @Nullable String checkpointId,
        String baseModel,
        @Nullable String baselineModel,
        List<String> datasets,
        @Nullable Benchmark benchmark,
        int fewShot,
        Map<String, Double> scores,
        Map<String, Double> baseScores,
        Map<String, EvaluateStage.Difference> differences,
        int samplesEvaluated,
        int samplesSkipped,
        @Nullable String baseline,
        EvaluateStage.@Nullable AnswerCost answerCost,
        EvaluateStage.@Nullable AnswerCost baseAnswerCost) {

    private static final int SAMPLES_SHOWN = 500;

    static Report of(Evaluation evaluation, List<Sample> samples, StepContext context) {
        Scorers.Opened subject = evaluation.subject();
        ScoreTable table = ScoreTable.of(samples, evaluation.params(), name -> true);
        return new Report(
                context.output("report").id(),
                subject.name(),
                subject.artifact(),
                subject.scorer().checkpoint().map(found -> found.base().name()).orElse(subject.name()),
                evaluation.baseline() == null ? null : evaluation.baseline().name(),
                List.of(context.findInput("dataset").map(StepContext.Input::id).orElse(subject.name())),
                evaluation.params().benchmark(),
                evaluation.params().fewShot(),
                table.scores(),
                table.baseScores(),
                table.differences(),
                samples.size(),
                evaluation.skipped(),
                evaluation.run().remark(),
                evaluation.run().tuned().cost(),
                evaluation.run().base().cost());
    }

    /** The skipped rows, the groups and the classes can be many, so they are in the files and not in the manifest. */
    void write(
            Path folder,
            List<Sample> samples,
            List<DataLosses.DroppedRow> skipped,
            Map<String, ScoreTable> groups,
            Optional<ClassReport> classes,
            Optional<EscalationCurve> curve)
            throws IOException {
        ObjectNode json = Json.SNAKE.valueToTree(this);
        if (!skipped.isEmpty()) {
            json.set("skipped", Json.SNAKE.valueToTree(skipped));
        }
        if (!groups.isEmpty()) {
            json.set("groups", Json.SNAKE.valueToTree(groups));
        }
        classes.ifPresent(report -> json.setAll(Json.SNAKE.<ObjectNode>valueToTree(report)));
        curve.ifPresent(points -> json.set("escalation_curve", Json.SNAKE.valueToTree(points.shown())));
        JsonFiles.write(folder.resolve("report.json"), json);
        try (OutputStream lines = new BufferedOutputStream(Files.newOutputStream(folder.resolve("samples.jsonl")))) {
            for (Sample sample : samples) {
                lines.write((Json.SNAKE.writeValueAsString(sample) + "\n").getBytes(UTF_8));
            }
        }
        page(samples, groups, classes, curve).write(folder.resolve("report.html"));
    }

    private HtmlReport page(
            List<Sample> samples,
            Map<String, ScoreTable> groups,
            Optional<ClassReport> classes,
            Optional<EscalationCurve> curve) {
        HtmlReport page = new HtmlReport("Evaluation of " + model);
        page.paragraph("Beside %s, on %d rows of %s, with %d skipped and %d worked examples before each."
                .formatted(
                        baselineModel == null
                                ? "its base, " + baseModel
                                : "the baseline " + baselineModel + ", shown as Base",
                        samplesEvaluated,
                        String.join(", ", datasets),
                        samplesSkipped,
                        fewShot));
        page.table("Scores", ScoreTable.COLUMNS, new ScoreTable(scores, baseScores, differences).rows());
        page.paragraph("Where an interval includes zero, these rows do not show that the models differ."
                + (scores.containsKey(Sample.PERPLEXITY) ? " A lower perplexity is better." : ""));
        Optional.ofNullable(baseline).ifPresent(page::paragraph);
        page.table(
                "1,000 answers",
                List.of("Model", "Seconds", "Input tokens", "Output tokens", "US dollars"),
                Stream.concat(costRow("Base", baseAnswerCost), costRow("Tuned", answerCost))
                        .toList());
        groups.forEach((value, table) -> page.table("Group: " + value, ScoreTable.COLUMNS, table.rows()));
        classes.ifPresent(report -> report.addTo(page));
        curve.ifPresent(points -> points.addTo(page));
        page.table(
                samples.size() > SAMPLES_SHOWN ? "The first " + SAMPLES_SHOWN + " rows; samples.jsonl has all" : "Rows",
                List.of("Row", "Question", "Expected", "Base", "Tuned"),
                samples.stream()
                        .limit(SAMPLES_SHOWN)
                        .map(sample -> List.of(
                                sample.source(),
                                shortened(sample.messages()
                                        .get(sample.messages().size() - 1)
                                        .path("content")
                                        .asText()),
                                shortened(sample.expected()),
                                cell(sample.base()),
                                cell(sample.tuned())))
                        .toList());
        return page;
    }

    private static Stream<List<String>> costRow(String model, EvaluateStage.@Nullable AnswerCost measured) {
        return Stream.ofNullable(measured)
                .map(cost -> List.of(
                        model,
                        String.format(Locale.ROOT, "%.1f", cost.seconds()),
                        String.valueOf(cost.inputTokens()),
                        String.valueOf(cost.outputTokens()),
                        cost.usd() == null ? "unknown" : String.format(Locale.ROOT, "%.6f", cost.usd())));
    }

    private static String cell(Sample.Answer answer) {
        return shortened(answer.output())
                + (answer.confidence() == null ? "" : " [confidence " + number(answer.confidence()) + "]")
                + (answer.cutOff() ? " [cut off]" : "")
                + answer.scores().entrySet().stream()
                        .map(score -> score.getKey() + " " + number(score.getValue()))
                        .collect(Collectors.joining(", ", "\n\n(", ")"));
    }
}
