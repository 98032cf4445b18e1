package dev.nexa.forge.api.openai;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.openai.StoredObjects.StoredFineTuning;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.stages.TrainStage;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A fine-tuning job with its run.
 *
 * @param steps the run's jobs, by step
 */
record FineTuning(StoredFineTuning stored, PipelineRun run, Map<String, Job> steps) {
    FineTuningIds ids() {
        return FineTuningIds.of(stored.id());
    }

    boolean succeeded() {
        return run.status().phase() == Phase.COMPLETED;
    }

    Optional<Job> step(String id) {
        return Optional.ofNullable(steps.get(id));
    }

    /** Returns the train step once it has completed. */
    Optional<Job> trained() {
        return step(FineTuningIds.TRAIN_STEP).filter(job -> job.status().phase() == Phase.COMPLETED);
    }

    Optional<TrainStage.Result> result() {
        return trained().map(job -> Json.SNAKE.convertValue(job.status().result(), TrainStage.Result.class));
    }

    /** OpenAI has no status for a paused job, so it is {@code queued} once none of its steps runs. */
    String status() {
        if (run.status().phase().ended()) {
            return succeeded() ? "succeeded" : failure().isPresent() ? "failed" : "cancelled";
        }
        if (run.getSpec().cancel()) {
            return "cancelled";
        }
        boolean running = steps.values().stream().anyMatch(job -> job.status().phase() == Phase.RUNNING);
        return running || (trained().isPresent() && !run.getSpec().paused()) ? "running" : "queued";
    }

    /** Prefers the failed step's own cause to the run's, which only names that step. */
    Optional<OpenAiFineTuningJob.FineTuningError> failure() {
        if (run.status().phase() != Phase.FAILED) {
            return Optional.empty();
        }
        return Optional.of(steps.values().stream()
                .map(Job::status)
                .filter(status -> status.phase() == Phase.FAILED)
                .findFirst()
                .map(status -> error(status.reason(), status.message()))
                .orElseGet(() -> error(run.status().reason(), run.status().message())));
    }

    private static OpenAiFineTuningJob.FineTuningError error(@Nullable FailureReason given, @Nullable String message) {
        FailureReason reason = requireNonNullElse(given, FailureReason.STEP_FAILED);
        return new OpenAiFineTuningJob.FineTuningError(
                reason.label(), requireNonNullElse(message, reason.meaning()), null);
    }
}
