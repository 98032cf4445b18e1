package dev.nexa.forge.api.openai;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** A checkpoint of a fine-tuning job. */
record OpenAiCheckpoint(
        String id,
        String object,
        long createdAt,
        String fineTunedModelCheckpoint,
        String fineTuningJobId,
        int stepNumber,
        Metrics metrics)
        implements OpenAiList.Item {
    record Metrics(int step, double trainLoss, @Nullable Double fullValidLoss) {}

    /** Forge keeps only the final weights, and lists them once they answer. */
    static List<OpenAiCheckpoint> of(FineTuning job) {
        return job.result().filter(result -> job.succeeded()).stream()
                .map(result -> new OpenAiCheckpoint(
                        job.ids().checkpoint(),
                        "fine_tuning.job.checkpoint",
                        requireNonNull(job.run().status().completedAt()).getEpochSecond(),
                        job.stored().fineTunedModel(),
                        job.stored().id(),
                        result.steps(),
                        new Metrics(result.steps(), result.finalLoss(), result.validationLoss())))
                .toList();
    }
}
