package dev.nexa.forge.api.openai;

import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A fine-tuning job. {@code runId} is Forge's addition. */
record OpenAiFineTuningJob(
        String id,
        String object,
        long createdAt,
        @Nullable Long finishedAt,
        String status,
        @Nullable FineTuningError error,
        String model,
        @Nullable String fineTunedModel,
        String organizationId,
        String trainingFile,
        @Nullable String validationFile,
        List<String> resultFiles,
        FineTuningMethod method,
        FineTuningMethod.Hyperparameters hyperparameters,
        long seed,
        @Nullable Long trainedTokens,
        @Nullable Map<String, String> metadata,
        String runId)
        implements OpenAiList.Item {
    record FineTuningError(
            String code, String message, @Nullable String param) {}

    static OpenAiFineTuningJob of(FineTuning job) {
        StoredObjects.StoredFineTuning stored = job.stored();
        return new OpenAiFineTuningJob(
                stored.id(),
                "fine_tuning.job",
                job.run().createdAt().getEpochSecond(),
                Optional.ofNullable(job.run().status().completedAt())
                        .map(Instant::getEpochSecond)
                        .orElse(null),
                job.status(),
                job.failure().orElse(null),
                stored.model(),
                job.succeeded() ? stored.fineTunedModel() : null,
                job.run().tenant(),
                stored.trainingFile(),
                stored.validationFile(),
                List.of(),
                stored.method(),
                stored.method().hyperparameters().withBeta(null),
                stored.seed(),
                job.trained().map(OpenAiFineTuningJob::tokens).orElse(null),
                stored.metadata(),
                job.run().id());
    }

    /** A step that came from the cache has no attempt, and trained on nothing. */
    private static long tokens(Job train) {
        return train.status()
                .latestAttempt()
                .map(Attempt::usage)
                .map(Usage::tokensUsed)
                .orElse(0L);
    }
}
