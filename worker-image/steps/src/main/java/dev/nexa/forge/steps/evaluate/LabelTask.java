package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.classify.Classifier;
import dev.nexa.forge.steps.classify.Prediction;
import dev.nexa.forge.steps.models.DataLosses;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.IntConsumer;

/** A classifier chooses each answer from its labels. */
final class LabelTask {

    private LabelTask() {}

    /** Counts the rows that no answer could get right. If that is all of them, the labels are of another kind. */
    static void checkLabels(List<Question> questions, List<String> labels, DataLosses losses) {
        Set<String> known = Set.copyOf(labels);
        List<Question> unknown = questions.stream()
                .filter(question -> !known.contains(question.expected().strip()))
                .toList();
        if (unknown.isEmpty()) {
            return;
        }
        String first = "%s has '%s'"
                .formatted(
                        unknown.get(0).row().source(),
                        Cells.shortened(unknown.get(0).expected()));
        if (unknown.size() == questions.size()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "no row's answer is one of the model's labels, such as '%s': %s"
                            .formatted(String.join("', '", labels.subList(0, Math.min(5, labels.size()))), first));
        }
        losses.note("%d of %d rows have an answer that is none of the model's labels, and count as wrong; %s"
                .formatted(unknown.size(), questions.size(), first));
    }

    static List<Sample.Answer> answer(
            List<Question> questions, Classifier classifier, DataLosses losses, IntConsumer progress) {
        List<Prediction> predictions =
                classifier.classify(questions.stream().map(Question::prompt).toList(), progress);
        List<Sample.Answer> answers = new ArrayList<>();
        for (Prediction prediction : predictions) {
            prediction.warnings().forEach(losses::warn);
            int expected = classifier
                    .labels()
                    .indexOf(questions.get(answers.size()).expected().strip());
            answers.add(new Sample.Answer(prediction.label(), false, prediction.tokens(), 0)
                    .withConfidence(
                            prediction.confidence(),
                            expected < 0
                                    ? 0
                                    : Math.exp(prediction.logProbabilities().get(expected))));
        }
        return answers;
    }
}
