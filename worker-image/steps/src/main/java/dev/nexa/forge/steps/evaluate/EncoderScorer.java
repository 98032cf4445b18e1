package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.stages.Columns;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.EvaluateParams.Metric;
import dev.nexa.forge.stages.EvaluateParamsBuilder;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.classify.EncoderClassifier;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.DataLosses;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Scores an encoder's classifier. The encoder that it was trained from has no labels to answer with, so the base's
 * place is taken by the majority-class baseline: always answering the most frequent training label.
 */
record EncoderScorer(EncoderClassifier classifier, Checkpoint weights, StepContext context, DataLosses losses)
        implements Scorer {

    @Override
    public EvaluateParams settings(EvaluateParams params) {
        Scorer.refuse(
                "the model is an encoder, which chooses from its own labels",
                Map.of(
                        "benchmark",
                        params.benchmark() != null,
                        "few_shot",
                        params.fewShot() > 0,
                        "json_schema",
                        params.jsonSchema() != null,
                        "labels",
                        params.labels() != null,
                        "max_new_tokens",
                        params.maxNewTokens() != null,
                        "perplexity",
                        params.wants(Metric.PERPLEXITY),
                        "preference_accuracy",
                        params.wants(Metric.PREFERENCE_ACCURACY)));
        return EvaluateParamsBuilder.builder(params).constrainLabels(true).build();
    }

    @Override
    public DatasetReader reader(Path rows, @Nullable Columns columns) {
        return DatasetReader.ofClasses(rows, columns);
    }

    @Override
    public Optional<Checkpoint> checkpoint() {
        return Optional.of(weights);
    }

    @Override
    public Optional<List<String>> labels() {
        return Optional.of(classifier.labels());
    }

    @Override
    public ModelAnswers answer(List<Question> chosen, EvaluateParams params, String activity) {
        ModelScorer scoring = new ModelScorer(params, classifier.labels(), context, losses);
        List<Question> questions = scoring.fitting(
                chosen,
                question -> question,
                ModelScorer.limitOf(classifier.model().maxLength()));
        long start = System.nanoTime();
        List<Sample.Answer> answers =
                LabelTask.answer(questions, classifier, losses, scoring.progress(activity, questions));
        return scoring.onEngine(
                questions,
                answers,
                start,
                ModelAnswers.costOnEngine(answers, ModelAnswers.secondsSince(start), context));
    }

    @Override
    public ScoredRun besideItsBase(List<Question> chosen, EvaluateParams params) {
        ModelAnswers tuned = answer(chosen, params, "scoring the classifier");
        List<Integer> counts = classifier.classes().rowCounts();
        if (!weights.isTuned() || counts.isEmpty()) {
            return ScoredRun.ofBaseAlone(tuned);
        }
        String majority = classifier.labels().get(counts.indexOf(Collections.max(counts)));
        List<Question> questions = tuned.questions();
        List<Sample.Answer> baseline = new ModelScorer(params, classifier.labels(), context, losses)
                .scored(questions, Collections.nCopies(questions.size(), new Sample.Answer(majority, false, 0, 0)));
        String meaning = "The base scores are those of always answering '%s', the most frequent training label.";
        losses.note(meaning.formatted(majority));
        return ScoredRun.of(tuned, ModelAnswers.free(questions, baseline), meaning.formatted(majority));
    }

    @Override
    public void close() {
        classifier.close();
    }
}
