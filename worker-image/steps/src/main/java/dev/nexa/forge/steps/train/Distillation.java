package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.training.DistillationLoss;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.engine.training.Objective;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;

/** The teacher of {@code objective: distill}. */
public final class Distillation {

    private Distillation() {}

    /** Refuses a teacher whose token probabilities cannot be had, and downloads nothing. */
    public static void requireWeights(String teacher, StepContext context) {
        if (context.storedModel(teacher).isEmpty() && context.model(teacher).outside()) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC,
                    "`objective: distill` reads the teacher's token probabilities, and " + teacher
                            + " has no weights here. Its answers fit `objective: sft`");
        }
    }

    static Objective.Factory<Example> loss(Recipe recipe, ChatModel student, ChatModel teacher) {
        try {
            return teacher.teach(
                    student,
                    new DistillationLoss.Settings(
                            requireNonNull(recipe.temperature()), requireNonNull(recipe.ceWeight())));
        } catch (EngineException e) {
            throw unfit(recipe, e);
        }
    }

    static StepFailure unfit(Recipe recipe, EngineException cause) {
        return new StepFailure(
                FailureReason.INVALID_SPEC,
                "%s cannot teach this model with `objective: distill`. %s Its answers, which the distill stage writes, fit `objective: sft`"
                        .formatted(recipe.teacher(), cause.getMessage()),
                cause);
    }
}
