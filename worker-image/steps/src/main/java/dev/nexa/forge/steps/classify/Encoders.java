package dev.nexa.forge.steps.classify;

import dev.nexa.forge.engine.encoder.EncoderModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.ModelRunner;
import dev.nexa.forge.steps.models.Models;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Loads encoders for steps and endpoints. The caller closes them. */
public final class Encoders {

    private Encoders() {}

    /** Whether a Hugging Face folder or a GGUF file holds an encoder. */
    public static boolean isAt(Path weights, String name) {
        try {
            return EncoderModel.isEncoder(weights);
        } catch (EngineException e) {
            throw Models.unavailable(name, e);
        }
    }

    /** Loads a checkpoint's model if that is an encoder. A base model is downloaded to find out. */
    public static Optional<EncoderModel> load(ModelRunner runner) throws InterruptedException {
        return runner instanceof ModelRunner.OnEngine engine
                ? load(engine.checkpoint(), engine.placement(), engine.context())
                : Optional.empty();
    }

    private static Optional<EncoderModel> load(Checkpoint checkpoint, Placement placement, ModelContext context)
            throws InterruptedException {
        String name = checkpoint.base().name();
        Optional<Path> weights = checkpoint.isTuned()
                ? checkpoint.wholeModel()
                : Optional.of(checkpoint.baseWeightsFitting(placement, context));
        return weights.filter(folder -> isAt(folder, name)).map(folder -> load(name, folder, null, placement, context));
    }

    /** {@code maxLength} replaces the model's own limit on a text's tokens. */
    public static EncoderModel load(
            String name, Path weights, @Nullable Integer maxLength, Placement placement, ModelContext context) {
        if (placement.numberType() == Placement.NumberType.INT8) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC, "`quantize` is for chat models, and " + name + " is an encoder");
        }
        return Models.load(name, placement, context, () -> EncoderModel.load(weights, placement, maxLength));
    }
}
