package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.steps.datasets.Row;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Both models' answers to the questions that both could be scored on.
 *
 * @param remark says what the base's answers are, where they are not a second model's
 */
record ScoredRun(
        List<Question> questions,
        List<Sample> samples,
        ModelAnswers tuned,
        ModelAnswers base,
        @Nullable String remark) {

    /** The base may have answered only some of the tuned model's questions. */
    static ScoredRun of(ModelAnswers tuned, ModelAnswers base, @Nullable String remark) {
        IdentityHashMap<Row, Sample.Answer> baseAnswers = new IdentityHashMap<>();
        for (int index = 0; index < base.questions().size(); index++) {
            baseAnswers.put(base.questions().get(index).row(), base.answers().get(index));
        }
        List<Question> questions = new ArrayList<>();
        List<Sample> samples = new ArrayList<>();
        for (int index = 0; index < tuned.questions().size(); index++) {
            Question question = tuned.questions().get(index);
            Sample.Answer other = baseAnswers.get(question.row());
            if (other != null) {
                questions.add(question);
                samples.add(Sample.of(question, tuned.answers().get(index), other));
            }
        }
        return new ScoredRun(questions, samples, tuned, base, remark);
    }

    /** A model that is not tuned is its own base. It answers once, and its tokens count once. */
    static ScoredRun ofBaseAlone(ModelAnswers model) {
        return of(
                model,
                ModelAnswers.free(
                        model.questions(),
                        model.answers().stream()
                                .map(Sample.Answer::withoutTokens)
                                .toList()),
                "The model is not tuned, so the base scores are its own.");
    }
}
