package dev.nexa.forge.views;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** One event on its way to one webhook. */
public record DeliveryView(
        @JsonPropertyDescription("Also the `webhook-id` of each try.")
        String deliveryId,

        @JsonPropertyDescription("The job or the run that ended.")
        String subjectId,

        @JsonPropertyDescription("Such as `run.failed`, or `mlflow` for the report to an MLflow server.")
        String event,

        @JsonPropertyDescription("The webhook's URL, with a hash in place of its query.")
        String url,

        @JsonPropertyDescription("`pending`, `delivered` or `failed`.")
        String status,

        int attempts,

        @JsonPropertyDescription("Why the last try failed.") @Nullable
        String error,

        Instant createdAt,
        @Nullable Instant lastAttemptAt,
        @Nullable Instant nextAttemptAt) {}
