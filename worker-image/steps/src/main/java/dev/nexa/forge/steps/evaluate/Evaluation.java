package dev.nexa.forge.steps.evaluate;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.EvaluateParams.Metric;
import dev.nexa.forge.stages.EvaluateParamsBuilder;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.models.DataLosses;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What two models made of a step's rows, before any judge has seen it.
 *
 * @param params the step's, with the defaults that follow from its model and its rows
 * @param skipped the rows that either model could not be scored on
 */
record Evaluation(
        Scorers.Opened subject,
        Scorers.@Nullable Opened baseline,
        EvaluateParams params,
        ScoredRun run,
        int skipped,
        @Nullable Groups groups) {

    static Evaluation of(
            Scorers.Opened subject,
            Scorers.@Nullable Opened baseline,
            EvaluateParams given,
            StepContext context,
            DataLosses losses)
            throws IOException, InterruptedException {
        Scorer model = subject.scorer();
        EvaluateParams settings = model.settings(given);
        List<Question> chosen = new Questions(settings, model, context, losses).choose();
        EvaluateParams params = Question.areTexts(chosen) ? forTexts(settings) : settings;
        if (!params.equals(settings)) {
            EvaluateParams unused = model.settings(params);
        }
        if (baseline != null) {
            // A baseline may refuse the settings, but both models are scored by the same ones.
            EvaluateParams unused = baseline.scorer().settings(params);
        }
        Groups groups = params.groupBy() == null ? null : Groups.of(params.groupBy(), chosen);
        ScoredRun run;
        if (baseline == null) {
            run = model.besideItsBase(chosen, params);
        } else {
            Scorer other = baseline.scorer();
            ModelAnswers own = model.answer(chosen, sharingLabels(params, other, model), "scoring the model");
            run = ScoredRun.of(
                    own,
                    other.answer(own.questions(), sharingLabels(params, model, other), "scoring the baseline"),
                    null);
        }
        if (run.samples().stream()
                .anyMatch(sample -> !Objects.equals(
                        sample.tuned().expectedTokens(), sample.base().expectedTokens()))) {
            losses.note(
                    "The two models split the text into different tokens, so their perplexities cannot be compared");
        }
        return new Evaluation(
                subject, baseline, params, run, chosen.size() - run.samples().size(), groups);
    }

    /** A model with no labels of its own gets the other's. The few that the rows have would make its choice easier. */
    private static EvaluateParams sharingLabels(EvaluateParams params, Scorer from, Scorer to) {
        if (!params.holdsToLabels() || params.labels() != null || to.labels().isPresent()) {
            return params;
        }
        return EvaluateParamsBuilder.builder(params)
                .labels(from.labels().orElse(null))
                .build();
    }

    private static EvaluateParams forTexts(EvaluateParams params) {
        List<Metric> perplexity = List.of(Metric.PERPLEXITY);
        if (!requireNonNullElse(params.metrics(), perplexity).equals(perplexity)
                || params.benchmark() != null
                || params.judge() != null
                || params.maxNewTokens() != null
                || params.jsonSchema() != null
                || params.holdsToLabels()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "the rows are plain text, which has no answers and is scored only by a chat model's 'perplexity'; if they are prompts with answers, name those in 'columns'");
        }
        return EvaluateParamsBuilder.builder(params).metrics(perplexity).build();
    }
}
