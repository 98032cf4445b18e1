package dev.nexa.forge.steps.models;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.ChatTokenizer;
import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Torch;
import dev.nexa.forge.engine.text.TemplateOptions;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.host.Gpus;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.resources.Quantization;
import dev.nexa.forge.steps.Accelerator;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Loads models for steps and endpoints. The caller closes them. */
public final class Models {
    private Models() {}

    /** Loads the model that a parameter names, downloading it if necessary, on the device that the step's accelerator selects. */
    public static ChatModel load(String name, StepContext context) throws InterruptedException {
        return load(name, null, context);
    }

    public static ChatModel load(String name, @Nullable Precision precision, StepContext context)
            throws InterruptedException {
        Placement placement = placement(precision, context);
        Optional<StepContext.Input> stored = context.storedModel(name);
        if (stored.isPresent()) {
            return Checkpoint.open(stored.get().folder()).loadTuned(placement, context);
        }
        CatalogueModel model = context.model(name);
        MemoryCheck.on(placement).require(model, false);
        return load(name, locate(name, context), template(model, null, null), placement, context);
    }

    /** Works like {@link #load(String, StepContext)}, on another backend where the engine cannot run the model. */
    public static LanguageModel run(String name, StepContext context) throws InterruptedException {
        try {
            return ModelRunner.of(checkpoint(name, context), null, null, null, context)
                    .tuned();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Returns the model that a parameter names as a checkpoint. */
    public static Checkpoint checkpoint(String name, StepContext context) throws IOException {
        Optional<StepContext.Input> stored = context.storedModel(name);
        return stored.isPresent()
                ? Checkpoint.open(stored.get().folder())
                : Checkpoint.untuned(context.model(name), context.scratch());
    }

    /** Returns weights as a Hugging Face folder, for which a GGUF file is converted. */
    public static Path asFolder(String name, Path weights, @Nullable Precision precision, ModelContext context)
            throws IOException {
        if (Files.isDirectory(weights)) {
            return weights;
        }
        Path folder = Files.createTempDirectory("converted");
        try (ChatModel model = load(name, weights, TemplateOptions.NONE, forBackend(precision), context)) {
            model.saveModel(folder);
        }
        return folder;
    }

    /** Returns the GPUs that another backend is to use on this node. */
    public static int gpusForBackend(ModelContext context) {
        return context.accelerator() == Accelerator.IF_PRESENT
                ? Math.min(1, Gpus.names().size())
                : context.requestedGpus();
    }

    public static ChatModel load(
            String name, Path weights, TemplateOptions template, Placement placement, ModelContext context) {
        return load(name, placement, context, () -> ChatModel.load(weights, placement, template));
    }

    /** Runs the engine's loader for any kind of model, and reports its progress or its failure. */
    public static <M> M load(String name, Placement placement, ModelContext context, Supplier<M> loader) {
        try {
            context.progress(Progress.of("loading " + name));
            M model = loader.get();
            if (placement.device() == Placement.Device.CUDA) {
                context.usesGpu();
            }
            context.log("Loaded %s on %s in %s".formatted(name, placement.device(), placement.numberType()));
            return model;
        } catch (EngineException e) {
            throw unavailable(name, e);
        }
    }

    /** Opens the tokenizer and template of the model that a parameter names, as training would use them. */
    public static ChatTokenizer chatFormat(String name, StepContext context) throws InterruptedException {
        try {
            Optional<StepContext.Input> stored = context.storedModel(name);
            if (stored.isPresent()) {
                Checkpoint checkpoint = Checkpoint.open(stored.get().folder());
                Optional<Path> whole = checkpoint.wholeModel();
                return ChatTokenizer.open(
                        whole.isPresent() ? whole.get() : checkpoint.baseWeights(context),
                        checkpoint.template(null, null));
            }
            return ChatTokenizer.open(locate(name, context), template(context.model(name), null, null));
        } catch (EngineException e) {
            throw unavailable(name, e);
        }
    }

    /** Lays a step's template and variables over the catalogue's. The latter's variables belong to its own template. */
    public static TemplateOptions template(
            CatalogueModel model, @Nullable String source, @Nullable JsonNode variables) {
        return template(model.chatTemplate(), model.chatTemplateKwargs(), source, variables);
    }

    static TemplateOptions template(
            @Nullable String own,
            @Nullable JsonNode ownVariables,
            @Nullable String source,
            @Nullable JsonNode variables) {
        ObjectNode merged = Json.object();
        if (source == null) {
            Json.orEmpty(ownVariables).forEachEntry(merged::set);
        }
        Json.orEmpty(variables).forEachEntry(merged::set);
        return new TemplateOptions(source == null ? own : source, merged, true);
    }

    public static Placement placement(@Nullable Precision precision, ModelContext context) {
        boolean onGpu = context.accelerator() != Accelerator.NONE && hasUsableGpu(context);
        if (context.requestedGpus() > 1) {
            context.log("Forge's engine uses one of the %d GPUs that are asked for and billed"
                    .formatted(context.requestedGpus()));
        }
        Placement byDevice = onGpu ? Placement.cuda() : Placement.cpu();
        return precision == null ? byDevice : new Placement(byDevice.device(), dtype(precision));
    }

    /** A model in int8 runs on the CPU, even where the machine has a GPU. */
    public static Placement placement(
            @Nullable Precision precision, @Nullable Quantization quantize, ModelContext context) {
        if (quantize != Quantization.INT8) {
            return placement(precision, context);
        }
        if (context.accelerator() == Accelerator.REQUIRED) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC,
                    "`quantize: int8` runs on a CPU, and the step asks for a GPU; set `quantize: none`, or `resources.gpu: 0`");
        }
        return new Placement(Placement.Device.CPU, Placement.NumberType.INT8);
    }

    /** Returns the placement for a model that is only converted, for a backend that will run it on a GPU. */
    public static Placement forBackend(@Nullable Precision precision) {
        return new Placement(Placement.Device.CPU, dtype(requireNonNullElse(precision, Precision.BF16)));
    }

    /** Returns a model's Hugging Face folder or GGUF file on this machine, downloading it if necessary. */
    public static Path locate(String name, ModelContext context) throws InterruptedException {
        return new ModelCache(System.getenv()).locate(context.model(name), context);
    }

    /** A card that cannot be used is never passed over in silence. */
    private static boolean hasUsableGpu(ModelContext context) {
        boolean found;
        try {
            found = Torch.hasGpu();
        } catch (EngineException e) {
            throw unavailable("engine", e);
        }
        Optional<String> problem = Gpus.driver().flatMap(driver -> driver.problem(Torch.isCudaBuild(), found));
        if (found && problem.isEmpty()) {
            return true;
        }
        if (context.accelerator() == Accelerator.REQUIRED) {
            throw new StepFailure(
                    FailureReason.GPU_UNAVAILABLE,
                    "the step asks for a GPU, but "
                            + problem.orElse("this worker has none, or was built without CUDA"));
        }
        problem.ifPresent(reason -> context.log("Using the CPU: " + reason));
        return false;
    }

    private static Placement.NumberType dtype(Precision precision) {
        return precision == Precision.BF16 ? Placement.NumberType.BFLOAT16 : Placement.NumberType.FLOAT32;
    }

    public static StepFailure unavailable(String name, EngineException cause) {
        if (cause instanceof TemplateOptions.InvalidException) {
            return new StepFailure(
                    FailureReason.INVALID_SPEC,
                    "the chat template for " + name + " cannot be used: " + cause.getMessage(),
                    cause);
        }
        return new StepFailure(
                FailureReason.MODEL_UNAVAILABLE, "cannot load the model " + name + ": " + cause.getMessage(), cause);
    }
}
