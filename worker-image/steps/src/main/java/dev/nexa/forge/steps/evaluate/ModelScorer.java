package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.Benchmark;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.EvaluateParams.Metric;
import dev.nexa.forge.stages.EvaluateStage;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.classify.DecoderClassifier;
import dev.nexa.forge.steps.models.AnswerSchemas;
import dev.nexa.forge.steps.models.DataLosses;
import dev.nexa.forge.steps.models.RowDrop;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntConsumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Has one model answer the questions, and gives each answer the scores that the step asks for. With no {@code labels}, it writes freely. */
record ModelScorer(EvaluateParams params, List<String> labels, StepContext context, DataLosses losses) {
    private static final int MIN_LABEL_TOKENS = 24;
    private static final int MIN_REASONING_TOKENS = 400;

    /** By these scores an answer can be right although it is much longer than the expected one. */
    private static final Set<Metric> READ_WHOLE_ANSWERS = EnumSet.of(
            Metric.NUMERIC_MATCH,
            Metric.ROUGE_L,
            Metric.JSON_VALID,
            Metric.JSON_MATCH,
            Metric.FIELD_ACCURACY,
            Metric.TOOL_MATCH);

    /** Returns the number of tokens after which a wrong answer may be cut off, if the step sets no limit. */
    static int minTokens(EvaluateParams params) {
        return params.benchmark() == Benchmark.GSM8K
                        || params.judge() != null
                        || params.jsonSchema() != null
                        || params.wantedMetrics().stream().anyMatch(READ_WHOLE_ANSWERS::contains)
                ? MIN_REASONING_TOKENS
                : MIN_LABEL_TOKENS;
    }

    static String limitOf(int contextLength) {
        return "the model's " + contextLength + " tokens";
    }

    /** Returns the questions that this model can be scored on. */
    List<Question> fitting(List<Question> questions, LanguageModel model) {
        boolean whole = params.wants(Metric.PERPLEXITY) || params.benchmark() == Benchmark.MMLU;
        UnaryOperator<Question> fit = question -> {
            if (question.isText()) {
                return question;
            }
            Question fitted = question.fittedTo(model, whole);
            if (!labels.isEmpty()) {
                new DecoderClassifier(model, labels).requireUsable(fitted.prompt());
            }
            new LikelihoodScores(params, model).requireUsable(fitted);
            return fitted;
        };
        return fitting(questions, fit, limitOf(model.contextLength()));
    }

    /** {@code fit} throws {@link UnusableChatException} for a question that the model cannot be scored on. */
    List<Question> fitting(List<Question> questions, UnaryOperator<Question> fit, String limit) {
        boolean texts = params.wants(Metric.PERPLEXITY) && Question.areTexts(questions);
        List<Question> fitting = new ArrayList<>();
        for (Question question : questions) {
            Optional<RowDrop> fault = texts && question.isText()
                    ? Optional.empty()
                    : RowDrop.forScoring(question.row()).or(() -> LikelihoodScores.fault(question, params));
            if (fault.isPresent()) {
                losses.drop(question.row(), fault.get());
                continue;
            }
            try {
                fitting.add(fit.apply(question));
            } catch (UnusableChatException e) {
                losses.drop(question.row(), RowDrop.of(e));
            }
        }
        losses.limit().check();
        if (fitting.isEmpty()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "no rows are left to evaluate: none of the %d has an answer%s and a prompt that fits %s; these were dropped: %s"
                            .formatted(
                                    questions.size(),
                                    params.wants(Metric.PREFERENCE_ACCURACY) ? ", a rejected one" : "",
                                    limit,
                                    losses.dropped()));
        }
        new AnswerScores(params).requireScorable(fitting);
        if (!labels.isEmpty()) {
            LabelTask.checkLabels(fitting, labels, losses);
        }
        return fitting;
    }

    IntConsumer progress(String activity, List<Question> questions) {
        IntConsumer progress = done -> context.progress(Progress.of(activity, done, questions.size(), "rows"));
        progress.accept(0);
        return progress;
    }

    /** Returns the answers with the scores that need no model. */
    List<Sample.Answer> scored(List<Question> questions, List<Sample.Answer> answers) {
        List<Sample.Answer> scored = new ArrayList<>();
        for (Sample.Answer answer : answers) {
            Question question = questions.get(scored.size());
            requireFinite(answer, question);
            if (answer.cutOff() && GenerationTask.isThinking(answer.output())) {
                losses.warn("An answer was cut off while the model was still thinking, and counts as wrong.");
            }
            scored.add(new AnswerScores(params).add(answer, question));
        }
        return scored;
    }

    ModelAnswers answers(List<Question> questions, LanguageModel model, String activity) {
        IntConsumer progress = progress(activity, questions);
        try {
            long start = System.nanoTime();
            Optional<List<Sample.Answer>> given = task().map(task -> task.answer(questions, model, progress));
            double seconds = ModelAnswers.secondsSince(start);
            return onEngine(
                    questions,
                    new LikelihoodScores(params, model)
                            .add(
                                    given.orElse(Collections.nCopies(questions.size(), Sample.Answer.UNWRITTEN)),
                                    questions,
                                    progress),
                    start,
                    given.map(answers -> ModelAnswers.costOnEngine(answers, seconds, context))
                            .orElse(null));
        } catch (EngineException e) {
            throw new StepFailure(FailureReason.MODEL_UNAVAILABLE, String.valueOf(e.getMessage()), e);
        }
    }

    /** Scores the answers of a model in this process, which began at the {@link System#nanoTime} {@code start}. */
    ModelAnswers onEngine(
            List<Question> questions,
            List<Sample.Answer> answers,
            long start,
            EvaluateStage.@Nullable AnswerCost cost) {
        return new ModelAnswers(
                questions,
                scored(questions, answers),
                ModelAnswers.secondsSince(start),
                answers.stream().mapToLong(Sample.Answer::tokens).sum(),
                cost);
    }

    /** Returns nothing if every score comes from likelihoods. */
    private Optional<EvalTask> task() {
        if (!labels.isEmpty()) {
            return Optional.of((questions, model, progress) ->
                    LabelTask.answer(questions, new DecoderClassifier(model, labels), losses, progress));
        }
        if (params.benchmark() == Benchmark.MMLU) {
            return Optional.of(new MultipleChoiceTask());
        }
        return params.benchmark() == null
                        && params.judge() == null
                        && LikelihoodScores.METRICS.containsAll(params.wantedMetrics())
                ? Optional.empty()
                : Optional.of(new GenerationTask(params.maxNewTokens(), minTokens(params), guidance()));
    }

    private Guidance guidance() {
        Guidance form = AnswerSchemas.guidance(params.jsonSchema());
        return params.targetAccuracy() == null
                ? form
                : new Guidance(form.grammar(), 0, 0, Map.of(), OptionalInt.of(0), false);
    }

    private static void requireFinite(Sample.Answer answer, Question question) {
        Map<String, Double> numbers = new TreeMap<>(answer.scores());
        Optional.ofNullable(answer.confidence()).ifPresent(confidence -> numbers.put("confidence", confidence));
        numbers.forEach((name, number) -> {
            if (!Double.isFinite(number)) {
                throw new StepFailure(
                        FailureReason.INVALID_DATA,
                        "the %s of %s is %s: the model's weights are damaged, or its training diverged"
                                .formatted(name, question.row().source(), number));
            }
        });
    }
}
