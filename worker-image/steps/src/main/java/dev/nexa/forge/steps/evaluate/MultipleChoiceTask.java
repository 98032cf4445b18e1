package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.LanguageModel;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.IntConsumer;

/** MMLU's scoring: a model's answer is the letter with the highest likelihood. */
record MultipleChoiceTask() implements EvalTask {
    @Override
    public List<Sample.Answer> answer(List<Question> questions, LanguageModel model, IntConsumer progress) {
        List<Sample.Answer> answers = new ArrayList<>();
        for (Question question : questions) {
            List<Double> likelihoods = model.logLikelihoods(question.prompt(), question.letters());
            String letter = question.letters().get(likelihoods.indexOf(Collections.max(likelihoods)));
            double right = letter.equals(question.expected()) ? 1 : 0;
            answers.add(new Sample.Answer(letter, false, model.promptLength(question.prompt()), 1)
                    .with(Sample.ACCURACY, likelihoods.stream().allMatch(Double::isFinite) ? right : Double.NaN));
            progress.accept(answers.size());
        }
        return answers;
    }
}
