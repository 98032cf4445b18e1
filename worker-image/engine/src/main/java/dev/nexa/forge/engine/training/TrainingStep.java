package dev.nexa.forge.engine.training;

import com.fasterxml.jackson.annotation.JsonInclude;
import org.jspecify.annotations.Nullable;

/**
 * One finished update.
 *
 * @param step counts from 1, as {@code epoch} does
 * @param tokens the rendered tokens of all batches so far, prompts included
 * @param seconds the time in the training loop so far
 * @param rewards is null unless the objective learns from preferences
 */
@JsonInclude(JsonInclude.Include.NON_NULL)
public record TrainingStep(
        int step,
        int totalSteps,
        int epoch,
        double loss,
        double learningRate,
        long tokens,
        double seconds,
        @Nullable Double validationLoss,
        @Nullable Rewards rewards) {
    public TrainingStep(
            int step,
            int totalSteps,
            int epoch,
            double loss,
            double learningRate,
            long tokens,
            double seconds,
            @Nullable Double validationLoss) {
        this(step, totalSteps, epoch, loss, learningRate, tokens, seconds, validationLoss, null);
    }

    public TrainingStep(
            int step, int totalSteps, int epoch, double loss, double learningRate, long tokens, double seconds) {
        this(step, totalSteps, epoch, loss, learningRate, tokens, seconds, null);
    }

    public double tokensPerSecond() {
        return tokens / seconds;
    }

    public double secondsLeft() {
        return seconds / step * (totalSteps - step);
    }
}
