package dev.nexa.forge.steps.evaluate;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.Benchmark;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.datasets.ChoiceQuestion;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.Split;
import dev.nexa.forge.steps.models.Checkpoint;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Scores a checkpoint beside its base model, on the same rows. */
public final class EvaluateStep implements Step<EvaluateParams> {
    record Result(
            String evalId,
            Map<String, Double> scores,
            Map<String, Double> baseScores,
            int samplesEvaluated,
            int samplesSkipped) {}

    /** Both {@code report.json} and the report's fields in its manifest. */
    record Report(
            String evalId,
            String checkpointId,
            String baseModel,
            List<String> datasets,

            @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
            Benchmark benchmark,

            Map<String, Double> scores,
            Map<String, Double> baseScores,
            int samplesEvaluated,
            int samplesSkipped) {}

    @Override
    public StepResult run(EvaluateParams params, StepContext context) throws IOException, InterruptedException {
        StepContext.Input input = context.input("checkpoint");
        Checkpoint checkpoint = Checkpoint.open(input.folder());
        boolean choices = params.benchmark() == Benchmark.MMLU;
        List<ChoiceQuestion> questions = choices
                ? spread(ChoiceQuestion.readAll(context.input("dataset").folder(), context::log), params)
                : List.of();
        List<Row> rows = choices ? new ChoiceExam(questions).rows() : spread(rows(params, checkpoint, context), params);
        List<Sample> samples;
        try (ChatModel model = checkpoint.loadBase(context)) {
            Exam exam = exam(params, rows, questions, model);
            List<Sample.Answer> base = sit(exam, model, "scoring the base model", context);
            checkpoint.applyTo(model);
            List<Sample.Answer> tuned = sit(exam, model, "scoring the tuned model", context);
            List<Row> asked = exam.rows();
            samples = IntStream.range(0, asked.size())
                    .mapToObj(index -> new Sample(
                            asked.get(index).source(),
                            asked.get(index).prompt(),
                            asked.get(index).answer(),
                            tuned.get(index),
                            base.get(index)))
                    .toList();
        }
        long tokens = samples.stream()
                .mapToLong(sample -> sample.tuned().tokens() + sample.base().tokens())
                .sum();
        int skipped = rows.size() - samples.size();
        if (skipped > 0) {
            context.log(
                    "Skipped " + skipped + " rows that lack a prompt or an answer, or do not fit the model's context");
        }
        StepContext.Output output = context.output("report");
        Report report = new Report(
                output.id(),
                input.id(),
                checkpoint.base().name(),
                List.of(context.findInput("dataset").orElse(input).id()),
                params.benchmark(),
                Sample.means(samples.stream().map(Sample::tuned).toList()),
                Sample.means(samples.stream().map(Sample::base).toList()),
                samples.size(),
                skipped);
        write(output.folder(), report, samples);
        return new StepResult(
                new Result(output.id(), report.scores(), report.baseScores(), samples.size(), skipped),
                UsageBuilder.builder()
                        .samplesEvaluated(samples.size())
                        .tokensUsed(tokens)
                        .build(),
                Map.of("report", report));
    }

    private static List<Row> rows(EvaluateParams params, Checkpoint checkpoint, StepContext context)
            throws IOException {
        Optional<StepContext.Input> dataset = context.findInput("dataset");
        if (dataset.isEmpty()) {
            if (!Files.exists(checkpoint.validationRows())) {
                throw new StepFailure(
                        FailureReason.INVALID_DATA,
                        "the checkpoint has no validation split; give this step a dataset, or train on the output of distill");
            }
            return DatasetReader.of(checkpoint.validationRows(), null).readAll(context::log);
        }
        List<Row> rows =
                DatasetReader.of(dataset.get().folder(), params.columns()).readAll(context::log);
        List<Row> heldBack =
                rows.stream().filter(row -> row.split() == Split.VALIDATION).toList();
        if (heldBack.isEmpty()) {
            return rows;
        }
        // The rest of a split dataset is what the model was trained on.
        context.log("Using the dataset's validation split: %d of %d rows".formatted(heldBack.size(), rows.size()));
        return heldBack;
    }

    /** Evenly, as a benchmark may be sorted by subject. */
    private static <T> List<T> spread(List<T> all, EvaluateParams params) {
        int count = Math.min(all.size(), requireNonNullElse(params.maxSamples(), all.size()));
        return IntStream.range(0, count)
                .mapToObj(index -> all.get((int) ((long) index * all.size() / count)))
                .toList();
    }

    private static Exam exam(EvaluateParams params, List<Row> rows, List<ChoiceQuestion> questions, ChatModel model) {
        Exam exam;
        if (params.benchmark() == Benchmark.MMLU) {
            exam = new ChoiceExam(questions.stream()
                    .filter(question -> Exam.fits(question.row(), model, ChoiceExam.ANSWER_TOKENS))
                    .toList());
        } else {
            List<Row> fitting =
                    rows.stream().filter(row -> Exam.fits(row, model, 1)).toList();
            exam = params.benchmark() == null
                    ? new TextExam(fitting, params.maxNewTokens())
                    : new NumberExam(fitting, params.maxNewTokens());
        }
        if (exam.rows().isEmpty()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "no rows are left to evaluate: none of the %d has an answer and a prompt that fits the model's %d tokens"
                            .formatted(rows.size(), model.contextLength()));
        }
        return exam;
    }

    private static List<Sample.Answer> sit(Exam exam, ChatModel model, String activity, StepContext context) {
        int total = exam.rows().size();
        context.progress(Progress.of(activity, 0, total, "rows"));
        try {
            return exam.sit(model, done -> context.progress(Progress.of(activity, done, total, "rows")));
        } catch (EngineException e) {
            throw new StepFailure(FailureReason.MODEL_UNAVAILABLE, String.valueOf(e.getMessage()), e);
        }
    }

    private static void write(Path folder, Report report, List<Sample> samples) throws IOException {
        JsonFiles.write(folder.resolve("report.json"), Json.SNAKE.valueToTree(report));
        try (OutputStream lines = new BufferedOutputStream(Files.newOutputStream(folder.resolve("samples.jsonl")))) {
            for (Sample sample : samples) {
                lines.write((Json.SNAKE.writeValueAsString(sample) + "\n").getBytes(StandardCharsets.UTF_8));
            }
        }
    }
}
