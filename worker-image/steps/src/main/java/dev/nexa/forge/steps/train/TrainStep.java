package dev.nexa.forge.steps.train;

import dev.nexa.forge.engine.failures.DivergedException;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.training.Footprint;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.TrainObjective;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.classify.Encoders;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.models.Models;
import java.io.IOException;
import java.util.Optional;

/** Fine-tunes a model. */
public final class TrainStep implements Step<TrainParams> {
    @Override
    public StepResult run(TrainParams params, StepContext context) throws IOException, InterruptedException {
        return train(params, context.input("dataset"), context.requestedGpus(), context);
    }

    /** Writes the context's {@code checkpoint} output, with up to {@code gpus} on each node. */
    public static StepResult train(TrainParams given, StepContext.Input dataset, int gpus, StepContext context)
            throws IOException, InterruptedException {
        try {
            Optional<String> whyAxolotl = BackendChoice.whyAxolotl(given, gpus, context);
            if (whyAxolotl.isPresent()) {
                return new AxolotlTraining(dataset, whyAxolotl.get(), context).run(given);
            }
            return trainAnyModel(given, dataset, context);
        } catch (DivergedException e) {
            throw new StepFailure(FailureReason.TRAINING_DIVERGED, String.valueOf(e.getMessage()), e);
        }
    }

    private static StepResult trainAnyModel(TrainParams given, StepContext.Input dataset, StepContext context)
            throws IOException, InterruptedException {
        long began = System.nanoTime();
        // Rows that no kind of model can read fail before any model is downloaded.
        Optional<Rows> chats = chats(dataset, given, context);
        Placement placement = Models.placement(given.precision(), context);
        StartingModel start = StartingModel.of(given, placement, context);
        if (Encoders.isAt(start.weights(), given.model())) {
            return new ClassifierTraining(start, dataset, context).run(placement, began);
        }
        if (given.method() == TrainParams.Method.HEAD) {
            throw noEncoder(given);
        }
        if (given.backend() == null) {
            context.log("Training with Forge's engine, which can run this model on one device");
        }
        Rows rows = chats.isPresent() ? chats.get() : Rows.forChatModel(dataset.folder(), given, context);
        return new ChatTraining(start, dataset, context).run(rows, placement, began);
    }

    static StepFailure noEncoder(TrainParams given) {
        return new StepFailure(
                FailureReason.INVALID_SPEC,
                "'method: head' is for encoders, such as all-minilm-l6-v2, and " + given.model() + " is none");
    }

    /** Is empty for a dataset that only a classifier can read. */
    private static Optional<Rows> chats(StepContext.Input dataset, TrainParams params, StepContext context)
            throws IOException {
        if (params.effectiveObjective() != TrainObjective.SFT) {
            Rows rows = Rows.forChatModel(dataset.folder(), params, context);
            RowFit.require(rows.all(), params);
            return Optional.of(rows);
        }
        try {
            return Optional.of(Rows.forChatModel(dataset.folder(), params, context));
        } catch (StepFailure notChats) {
            DatasetReader.ofClasses(dataset.folder(), params.columns()).forEach(row -> {});
            return Optional.empty();
        }
    }

    /** A process that exceeds its container's memory is killed, so the next attempt has to use less. */
    static Footprint footprint(Recipe recipe, StepContext context) {
        Footprint footprint = new Footprint(recipe.batchSize(), recipe.activationCheckpointing());
        for (int kills = 0; kills < context.timesOutOfMemory(); kills++) {
            String tried = footprint.describe();
            footprint = footprint
                    .smaller()
                    .orElseThrow(() -> new StepFailure(
                            FailureReason.OUT_OF_MEMORY,
                            "the step was killed for its memory even with " + tried + "; raise resources.memoryGb"));
        }
        if (context.timesOutOfMemory() > 0) {
            context.log("An earlier attempt ran out of memory; training with " + footprint.describe());
        }
        return footprint;
    }
}
