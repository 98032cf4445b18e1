package dev.nexa.forge.steps.train;

import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.TemplateOptions;
import dev.nexa.forge.engine.training.Objective;
import dev.nexa.forge.engine.training.Training;
import dev.nexa.forge.engine.training.TrainingPlan;
import dev.nexa.forge.engine.training.TrainingStep;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.EngineSupport;
import dev.nexa.forge.steps.models.MemoryCheck;
import dev.nexa.forge.steps.models.Models;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What a training starts from: a base model, an uploaded one, or a checkpoint that it continues.
 */
final class StartingModel {
    private final TrainParams params;
    private final CatalogueModel base;
    private final @Nullable String parent;
    private final TemplateOptions template;
    private final @Nullable Path adapter;
    private final Fetch fetch;
    private @Nullable Path weights;

    private interface Fetch {
        Path weights() throws IOException, InterruptedException;
    }

    /** {@code adapter} is the folder of a LoRA adapter on the weights, which is trained further. */
    private StartingModel(
            TrainParams params,
            CatalogueModel base,
            @Nullable String parent,
            TemplateOptions template,
            @Nullable Path adapter,
            Fetch fetch) {
        this.params = params;
        this.base = base;
        this.parent = parent;
        this.template = template;
        this.adapter = adapter;
        this.fetch = fetch;
    }

    /** Refuses a model that cannot fit, and downloads nothing. */
    static StartingModel of(TrainParams params, Placement placement, StepContext context) {
        Optional<StepContext.Input> input = context.storedModel(params.model());
        if (input.isPresent()) {
            return continuing(params, input.get(), placement, context);
        }
        CatalogueModel base = context.model(params.model());
        requireFit(base, params, placement, context);
        TemplateOptions template = Models.template(base, params.chatTemplate(), params.chatTemplateKwargs());
        return new StartingModel(params, base, null, template, null, () -> Models.locate(params.model(), context));
    }

    private static StartingModel continuing(
            TrainParams given, StepContext.Input input, Placement placement, StepContext context) {
        Checkpoint parent = Checkpoint.open(input.folder());
        TemplateOptions template = parent.template(given.chatTemplate(), given.chatTemplateKwargs());
        if (parent.isUploaded() || parent.wholeModel().isPresent()) {
            // An adapter fits only the weights that it was trained on, so a whole model is the base of what follows it.
            return new StartingModel(
                    given,
                    context.model(given.model()),
                    input.id(),
                    template,
                    null,
                    () -> parent.isUploaded() ? parent.baseWeights(context) : input.folder());
        }
        CatalogueModel base = parent.baseEntry(context);
        boolean continuesAdapter = parent.isTuned() && !isFull(withDefaults(base, given));
        TrainParams params =
                withDefaults(base, continuesAdapter ? ParentAdapter.applyTo(given, input.folder()) : given);
        requireFit(base, params, placement, context);
        if (!parent.isTuned()) {
            return new StartingModel(params, base, input.id(), template, null, () -> parent.baseWeights(context));
        }
        if (isFull(params)) {
            return new StartingModel(
                    params,
                    base,
                    input.id(),
                    template,
                    null,
                    () -> merged(parent, params.precision(), placement, context));
        }
        return new StartingModel(params, base, input.id(), template, input.folder(), () -> parent.baseWeights(context));
    }

    private static TrainParams withDefaults(CatalogueModel base, TrainParams given) {
        return Stages.TRAIN.read(base.withTrainDefaults(Json.SNAKE.valueToTree(given)));
    }

    /** Returns the step's parameters, with the defaults that only its parent can give. */
    TrainParams params() {
        return params;
    }

    /** Returns what the new checkpoint records as its base. */
    CatalogueModel base() {
        return base;
    }

    /** Returns the id of the artifact that {@code model} names, if it names one. */
    @Nullable
    String parent() {
        return parent;
    }

    /** Returns the Hugging Face folder or GGUF file to load, downloading it if necessary. */
    Path weights() throws IOException, InterruptedException {
        if (weights == null) {
            weights = fetch.weights();
        }
        return weights;
    }

    ChatModel load(Placement placement, StepContext context) throws IOException, InterruptedException {
        ChatModel model = Models.load(params.model(), weights(), template, forTraining(params, placement), context);
        try {
            model.requireModules(Recipe.of(params).moduleNames());
            return model;
        } catch (EngineException e) {
            model.close();
            throw new StepFailure(FailureReason.INVALID_SPEC, "target_modules: " + e.getMessage(), e);
        }
    }

    /** Returns the placement of the base that the adapter is trained on. */
    static Placement forTraining(TrainParams params, Placement placement) {
        return placement.withQuantised(params.method() == TrainParams.Method.QLORA);
    }

    TemplateOptions template() {
        return template;
    }

    /** Returns the folder of the adapter that is trained further, if there is one. */
    Optional<Path> adapter() {
        return Optional.ofNullable(adapter);
    }

    <E> List<TrainingStep> train(
            ChatModel model, Objective.Factory<E> objective, TrainingPlan<E> plan, Training.Listener listener) {
        return model.train(objective, plan, adapter, listener);
    }

    /** Returns a Hugging Face folder with a tuned checkpoint's whole model. */
    static Path merged(Checkpoint parent, @Nullable Precision precision, Placement placement, StepContext context)
            throws IOException, InterruptedException {
        Path folder = Files.createTempDirectory(context.scratch(), "merged");
        if (EngineSupport.of(parent, context).lack().isPresent()) {
            AxolotlOutput.merge(parent.baseWeights(context), parent.folder(), folder, precision, context);
            return folder;
        }
        try (ChatModel model = parent.loadTuned(placement, context)) {
            model.saveModel(folder);
        }
        return folder;
    }

    private static void requireFit(CatalogueModel model, TrainParams params, Placement placement, StepContext context) {
        // Axolotl may divide the model among its GPUs.
        if (params.backend() != Backend.AXOLOTL || Models.gpusForBackend(context) == 0) {
            MemoryCheck.on(forTraining(params, placement)).requireForTraining(model, isFull(params));
        }
    }

    private static boolean isFull(TrainParams params) {
        return params.method() == TrainParams.Method.FULL;
    }
}
