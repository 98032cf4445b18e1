package dev.nexa.forge.steps.train;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.backends.PythonEnvironment;
import dev.nexa.forge.steps.models.EngineSupport;
import java.util.Optional;

/** Decides whether Forge's engine or Axolotl trains. It downloads no weights. */
public final class BackendChoice {
    private BackendChoice() {}

    /** Returns why Axolotl trains, or nothing if the engine does. {@code gpus} are those that the training is to use on each node. */
    static Optional<String> whyAxolotl(TrainParams params, int gpus, StepContext context) throws InterruptedException {
        if (params.backend() == Backend.HF || params.backend() == Backend.HF_RUNTIME) {
            return Optional.empty();
        }
        EngineSupport model = EngineSupport.of(params.model(), context);
        int nodes = context.member().nodes();
        boolean asked = params.backend() == Backend.AXOLOTL || params.axolotl() != null;
        if (model.isEncoder()) {
            if (asked || nodes > 1) {
                throw new StepFailure(
                        FailureReason.INVALID_SPEC,
                        params.model() + " is an encoder, which only Forge's engine trains, on one device");
            }
            return Optional.empty();
        }
        if (asked) {
            return Optional.of("The step asks for it");
        }
        if (nodes > 1 || gpus > 1) {
            return Optional.of("Forge's engine uses one device, and the step has "
                    + (nodes > 1 ? nodes + " nodes" : gpus + " GPUs"));
        }
        return model.lack().isPresent() || params.teacher() == null
                ? model.lack()
                : EngineSupport.of(params.teacher(), context).lack();
    }

    /** Moves the attempt to Axolotl's image if a student needs that, before any work is done. */
    public static void requireForStudent(TrainParams params, StepContext context) throws InterruptedException {
        whyAxolotl(params, 1, context).ifPresent(why -> PythonEnvironment.require(Backend.AXOLOTL, why, context));
    }
}
