package dev.nexa.forge.views;

import org.jspecify.annotations.Nullable;

/** An endpoint over REST. */
public record EndpointView(
        String name,
        String status,
        @Nullable String message,
        String checkpointId,
        String inferenceUrl,
        @Nullable String region) {
    /** Describes an endpoint that may run in any region. */
    public EndpointView(
            String name, String status, @Nullable String message, String checkpointId, String inferenceUrl) {
        this(name, status, message, checkpointId, inferenceUrl, null);
    }
}
