package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.stages.EvaluateStage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.steps.StepContext;
import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One model's scored answers, one for each question.
 *
 * @param seconds the time that answering and scoring took
 * @param tokens the tokens to bill, besides a teacher's
 * @param cost is null if the model gave no answers
 */
record ModelAnswers(
        List<Question> questions,
        List<Sample.Answer> answers,
        double seconds,
        long tokens,
        EvaluateStage.@Nullable AnswerCost cost) {

    private static final double ANSWERS_PRICED = 1000;

    /** Returns answers that no model had to work for. */
    static ModelAnswers free(List<Question> questions, List<Sample.Answer> answers) {
        return new ModelAnswers(questions, answers, 0, 0, null);
    }

    /** Prices a model with weights as {@code predict} bills it: by its time on this machine. */
    static EvaluateStage.AnswerCost costOnEngine(List<Sample.Answer> answers, double seconds, StepContext context) {
        Usage usage = perThousand(answers, seconds);
        return cost(usage, context.price(Stages.PREDICT.billingUnits(Json.object()), usage));
    }

    /** Prices a remote model as {@code distill} bills it: by its tokens. */
    static EvaluateStage.AnswerCost costAsTeacher(List<Sample.Answer> answers, double seconds, StepContext context) {
        Usage usage = perThousand(answers, seconds);
        return cost(
                usage,
                context.price(
                        Stages.DISTILL.billingUnits(Json.object()),
                        UsageBuilder.builder(usage).durationSec(0).build()));
    }

    private static Usage perThousand(List<Sample.Answer> answers, double seconds) {
        double scale = ANSWERS_PRICED / answers.size();
        long all = answers.stream().mapToLong(Sample.Answer::tokens).sum();
        long written = answers.stream().mapToLong(Sample.Answer::outputTokens).sum();
        return UsageBuilder.builder()
                .durationSec(scale * seconds)
                .tokensUsed(Math.round(scale * (all - written)))
                .tokensGenerated(Math.round(scale * written))
                .build();
    }

    private static EvaluateStage.AnswerCost cost(Usage usage, Optional<BigDecimal> price) {
        return new EvaluateStage.AnswerCost(
                usage.durationSec(),
                usage.tokensUsed(),
                usage.tokensGenerated(),
                price.map(BigDecimal::doubleValue).orElse(null));
    }

    /** {@code start} is a {@link System#nanoTime}. */
    static double secondsSince(long start) {
        return (System.nanoTime() - start) / 1e9;
    }
}
