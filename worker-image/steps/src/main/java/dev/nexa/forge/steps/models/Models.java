package dev.nexa.forge.steps.models;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Torch;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.steps.Accelerator;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Loads models for steps and endpoints. The caller closes them. */
public final class Models {
    private Models() {}

    /** Downloads a catalogue model if necessary, and loads it on the device that the context's accelerator selects. */
    public static ChatModel load(String name, ModelContext context) throws InterruptedException {
        return load(name, placement(null, context), context);
    }

    public static ChatModel load(String name, Placement placement, ModelContext context) throws InterruptedException {
        return load(name, new ModelCache(System.getenv()).locate(context.model(name), context), placement, context);
    }

    public static ChatModel load(String name, Path weights, Placement placement, ModelContext context) {
        try {
            context.progress(Progress.of("loading " + name));
            ChatModel model = ChatModel.load(weights, placement);
            if (placement.device() == Placement.Device.CUDA) {
                context.usesGpu();
            }
            context.log("Loaded %s on %s in %s".formatted(name, placement.device(), placement.numberType()));
            return model;
        } catch (EngineException e) {
            throw unavailable(name, e);
        }
    }

    public static Placement placement(@Nullable Precision precision, ModelContext context) {
        boolean onGpu;
        try {
            onGpu = context.accelerator() != Accelerator.NONE && Torch.hasGpu();
        } catch (EngineException e) {
            throw unavailable("engine", e);
        }
        if (!onGpu && context.accelerator() == Accelerator.REQUIRED) {
            throw new StepFailure(
                    FailureReason.GPU_UNAVAILABLE,
                    "the step asks for a GPU, but this worker has none, or was built without CUDA");
        }
        Placement byDevice = onGpu ? Placement.cuda() : Placement.cpu();
        return precision == null ? byDevice : new Placement(byDevice.device(), dtype(precision));
    }

    /** Returns the placement for a model that is only converted, for a backend that will run it on a GPU. */
    public static Placement forBackend(@Nullable Precision precision) {
        return new Placement(Placement.Device.CPU, dtype(requireNonNullElse(precision, Precision.BF16)));
    }

    private static Placement.NumberType dtype(Precision precision) {
        return precision == Precision.BF16 ? Placement.NumberType.BFLOAT16 : Placement.NumberType.FLOAT32;
    }

    private static StepFailure unavailable(String name, EngineException cause) {
        return new StepFailure(
                FailureReason.MODEL_UNAVAILABLE, "cannot load the model " + name + ": " + cause.getMessage(), cause);
    }
}
