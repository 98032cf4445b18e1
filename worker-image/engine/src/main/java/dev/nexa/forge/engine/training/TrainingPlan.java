package dev.nexa.forge.engine.training;

import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A training run for any {@link Objective}. {@link Training} and {@link Validation} describe the components.
 *
 * @param validation examples that are evaluated during training, and never trained on
 */
public record TrainingPlan<E>(
        List<E> examples,
        TrainingSettings settings,
        List<E> validation,
        int evalSteps,
        int patience,
        Footprint footprint,
        @Nullable Path snapshot) {

    public static TrainingPlan<Example> of(Training training) {
        Validation validation = training.validation();
        return new TrainingPlan<>(
                training.examples(),
                training.settings(),
                validation.examples(),
                validation.everySteps(),
                validation.patience(),
                training.footprint(),
                training.snapshot());
    }

    public TrainingPlan<E> withExamples(List<E> others) {
        return new TrainingPlan<>(others, settings, validation, evalSteps, patience, footprint, snapshot);
    }

    public boolean isValidationDue(int step, int stepsAnEpoch, int totalSteps) {
        return !validation.isEmpty() && (step == totalSteps || step % (evalSteps > 0 ? evalSteps : stepsAnEpoch) == 0);
    }

    boolean shouldStopEarly(List<TrainingStep> steps) {
        return patience > 0
                && Validation.best(steps)
                        .filter(best -> evaluations(steps.subList(best.step(), steps.size())) >= patience)
                        .isPresent();
    }

    private static long evaluations(List<TrainingStep> steps) {
        return steps.stream().filter(step -> step.validationLoss() != null).count();
    }
}
