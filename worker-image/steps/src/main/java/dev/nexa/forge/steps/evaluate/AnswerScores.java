package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.Benchmark;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.EvaluateParams.Metric;
import dev.nexa.forge.steps.StepFailure;
import java.util.List;
import java.util.Optional;

/** The scores that follow from an answer's text and the expected one. */
record AnswerScores(EvaluateParams params) {

    /** Fails before any answer is written if the expected ones do not suit the scores. */
    void requireScorable(List<Question> questions) {
        if (params.wants(Metric.NUMERIC_MATCH) || params.benchmark() == Benchmark.GSM8K) {
            questions.forEach(AnswerScores::requireNumber);
        }
        if (params.wants(Metric.JSON_MATCH)) {
            questions.forEach(JsonScores::expected);
        }
        if (params.wants(Metric.FIELD_ACCURACY)) {
            JsonScores.requireFields(questions);
        }
        if (params.wants(Metric.TOOL_MATCH)) {
            ToolCalls.requireReadable(questions);
        }
    }

    Sample.Answer add(Sample.Answer answer, Question question) {
        String given = GenerationTask.withoutReasoning(answer.output(), question.row());
        Scores closeness = Scores.of(given, question.expected());
        Sample.Answer scored = params.hasClassScores() ? answer.withLabel(given.strip()) : answer;
        if (params.benchmark() == Benchmark.GSM8K) {
            scored = scored.with(Sample.ACCURACY, numbersMatch(given, question));
        }
        for (Metric metric : params.wantedMetrics()) {
            scored = switch (metric) {
                case EXACT_MATCH -> scored.with(metric.label(), closeness.exactMatch());
                case TOKEN_F1 -> scored.with(metric.label(), closeness.tokenF1());
                case ROUGE_L -> scored.with(metric.label(), Scores.rougeL(given, question.expected()));
                case NUMERIC_MATCH -> scored.with(metric.label(), numbersMatch(given, question));
                case JSON_VALID ->
                    scored.with(metric.label(), JsonScores.parse(given).isPresent());
                case JSON_MATCH -> scored.with(metric.label(), JsonScores.matches(given, question));
                case FIELD_ACCURACY -> scored.with(JsonScores.fieldScores(given, question));
                case TOOL_MATCH -> scored.with(metric.label(), ToolCalls.match(given, question.expected()));
                // A benchmark has its own rule for a right answer.
                case ACCURACY ->
                    params.benchmark() == null ? scored.with(metric.label(), closeness.exactMatch()) : scored;
                case PERPLEXITY, PREFERENCE_ACCURACY, WIN_RATE, MACRO_F1 -> scored;
            };
        }
        return scored;
    }

    private static void requireNumber(Question question) {
        if (FinalNumber.in(question.expected()).isEmpty()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA, question.row().source() + ": the expected answer has no number in it");
        }
    }

    private static boolean numbersMatch(String given, Question question) {
        Optional<FinalNumber> expected = FinalNumber.in(question.expected());
        return FinalNumber.in(given)
                .filter(found -> expected.filter(found::matches).isPresent())
                .isPresent();
    }
}
