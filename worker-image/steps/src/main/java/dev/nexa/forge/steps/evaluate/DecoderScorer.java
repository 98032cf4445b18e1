package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.LabelLimits;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.classify.LabelSets;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.AnswerSchemas;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.DataLosses;
import dev.nexa.forge.steps.models.ModelRunner;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Scores a chat model that has weights. It is in memory only while it answers. */
record DecoderScorer(ModelRunner runner, StepContext context, DataLosses losses) implements Scorer {

    @Override
    public Optional<Checkpoint> checkpoint() {
        return Optional.of(runner.checkpoint());
    }

    @Override
    public ModelAnswers answer(List<Question> chosen, EvaluateParams params, String activity)
            throws InterruptedException {
        ModelScorer scoring = scoring(chosen, params);
        try (LanguageModel model = runner.tuned()) {
            return scoring.answers(scoring.fitting(chosen, model), model, activity);
        }
    }

    @Override
    public ScoredRun besideItsBase(List<Question> chosen, EvaluateParams params) throws InterruptedException {
        ModelScorer scoring = scoring(chosen, params);
        try (LanguageModel baseModel = runner.base()) {
            List<Question> questions = scoring.fitting(chosen, baseModel);
            ModelAnswers base = scoring.answers(questions, baseModel, "scoring the base model");
            if (!runner.checkpoint().isTuned()) {
                return ScoredRun.ofBaseAlone(base);
            }
            try (LanguageModel tunedModel = runner.tune(baseModel)) {
                return ScoredRun.of(scoring.answers(questions, tunedModel, "scoring the tuned model"), base, null);
            }
        }
    }

    private ModelScorer scoring(List<Question> questions, EvaluateParams params) {
        runner.requireGuidance(AnswerSchemas.guidance(params.jsonSchema()));
        List<String> labels = params.holdsToLabels()
                ? Optional.ofNullable(params.labels()).or(this::labels).orElseGet(() -> expectedAnswers(questions))
                : List.of();
        return new ModelScorer(params, labels, context, losses);
    }

    private List<String> expectedAnswers(List<Question> questions) {
        Set<String> labels = LabelSets.count(questions.stream()
                        .map(Question::row)
                        .filter(Row::usable)
                        .toList())
                .keySet();
        LabelLimits.fault(labels).ifPresent(fault -> {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "the checkpoint records no labels, and the rows' answers are none (" + fault
                            + "); list them as 'labels'");
        });
        losses.note("The checkpoint records no labels, so the model is held to the %d answers that these rows have"
                .formatted(labels.size()));
        return List.copyOf(labels);
    }
}
