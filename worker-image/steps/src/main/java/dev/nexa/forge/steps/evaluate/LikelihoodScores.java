package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.EvaluateParams.Metric;
import dev.nexa.forge.steps.datasets.Preference;
import dev.nexa.forge.steps.models.RowDrop;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.stream.Stream;

/** The scores that come from how likely a model finds the rows' own texts. */
record LikelihoodScores(EvaluateParams params, LanguageModel model) {
    static final Set<Metric> METRICS = Set.of(Metric.PERPLEXITY, Metric.PREFERENCE_ACCURACY);

    private static final int ROWS_PER_PASS = 32;

    /** A limit below most models' contexts gives two of them the same windows, and bounds the memory. */
    private static final int MAX_WINDOW_TOKENS = 2048;

    /** Says why a row with an answer is still of no use to these scores. */
    static Optional<RowDrop> fault(Question question, EvaluateParams params) {
        if (!params.wants(Metric.PREFERENCE_ACCURACY)) {
            return Optional.empty();
        }
        Optional<Preference> pair = Preference.of(question.row());
        if (pair.isEmpty()) {
            return Optional.of(new RowDrop("missing_rejected", "it has no rejected answer", true));
        }
        return pair.filter(Preference::isTie).map(tie -> new RowDrop("tie", "its two answers are the same", false));
    }

    /** Throws {@link UnusableChatException} for a pair that is too long, or that the template cannot render. */
    void requireUsable(Question question) {
        if (params.wants(Metric.PREFERENCE_ACCURACY)) {
            List<Example> unused = pair(question);
        }
    }

    List<Sample.Answer> add(List<Sample.Answer> answers, List<Question> questions, IntConsumer progress) {
        List<Sample.Answer> scored = answers;
        if (params.wants(Metric.PERPLEXITY)) {
            scored = add(scored, questions, this::expected, LikelihoodScores::withPerplexity, progress);
        }
        if (params.wants(Metric.PREFERENCE_ACCURACY)) {
            scored = add(scored, questions, this::pair, LikelihoodScores::withPreference, progress);
        }
        return scored;
    }

    /** {@code score} gets the losses of each token of each of a question's examples. */
    private List<Sample.Answer> add(
            List<Sample.Answer> answers,
            List<Question> questions,
            Function<Question, List<Example>> examplesOf,
            BiFunction<Sample.Answer, List<double[]>, Sample.Answer> score,
            IntConsumer progress) {
        List<Sample.Answer> scored = new ArrayList<>();
        while (scored.size() < questions.size()) {
            List<List<Example>> rows =
                    questions.subList(scored.size(), Math.min(questions.size(), scored.size() + ROWS_PER_PASS)).stream()
                            .map(examplesOf)
                            .toList();
            Iterator<double[]> losses = model.tokenLosses(
                            rows.stream().flatMap(List::stream).toList())
                    .iterator();
            for (List<Example> examples : rows) {
                scored.add(score.apply(
                        answers.get(scored.size())
                                .afterReading(examples.stream()
                                        .mapToInt(Example::totalLength)
                                        .sum()),
                        Stream.generate(losses::next).limit(examples.size()).toList()));
            }
            progress.accept(scored.size());
        }
        return scored;
    }

    private List<Example> expected(Question question) {
        return question.isText()
                ? model.text(
                        question.row().messages().get(0).content(), Math.min(model.contextLength(), MAX_WINDOW_TOKENS))
                : List.of(model.lastAnswer(question.answered()));
    }

    private List<Example> pair(Question question) {
        Preference pair = Preference.of(question.row()).orElseThrow();
        return Stream.of(pair.chosen(), pair.rejected())
                .map(chat -> model.example(chat, model.contextLength()))
                .toList();
    }

    private static Sample.Answer withPerplexity(Sample.Answer answer, List<double[]> losses) {
        return answer.withLosses(losses.stream().flatMapToDouble(Arrays::stream).toArray());
    }

    private static Sample.Answer withPreference(Sample.Answer answer, List<double[]> losses) {
        double margin = Arrays.stream(losses.get(1)).sum()
                - Arrays.stream(losses.get(0)).sum();
        // A comparison with NaN is false, which would pass for a score.
        return answer.with(
                Metric.PREFERENCE_ACCURACY.label(), Double.isFinite(margin) ? (margin > 0 ? 1 : 0) : Double.NaN);
    }
}
