package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.steps.datasets.ChoiceQuestion;
import dev.nexa.forge.steps.datasets.Row;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.IntConsumer;

/** MMLU's rule: a model's answer is the letter that it finds likeliest. */
record ChoiceExam(List<ChoiceQuestion> questions) implements Exam {
    /** For a letter and the end of its turn. */
    static final int ANSWER_TOKENS = 4;

    @Override
    public List<Row> rows() {
        return questions.stream().map(ChoiceQuestion::row).toList();
    }

    @Override
    public List<Sample.Answer> sit(ChatModel model, IntConsumer progress) {
        List<Sample.Answer> answers = new ArrayList<>();
        for (ChoiceQuestion question : questions) {
            Row row = question.row();
            List<Double> likelihoods = model.logLikelihoods(row.prompt(), question.letters());
            String letter = question.letters().get(likelihoods.indexOf(Collections.max(likelihoods)));
            answers.add(new Sample.Answer(
                    letter, false, Sample.accuracy(letter.equals(row.answer())), model.promptLength(row.prompt()) + 1));
            progress.accept(answers.size());
        }
        return answers;
    }
}
