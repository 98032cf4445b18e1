package dev.nexa.forge.views;

import org.jspecify.annotations.Nullable;

/** An endpoint over REST. One that is scaled to zero is `running`, and desires no replica. */
public record EndpointView(
        String name,
        String status,
        @Nullable String message,
        String checkpointId,
        String inferenceUrl,
        @Nullable String region,
        @Nullable String pool,
        @Nullable Integer desiredReplicas) {
    public EndpointView(
            String name,
            String status,
            @Nullable String message,
            String checkpointId,
            String inferenceUrl,
            @Nullable String region) {
        this(name, status, message, checkpointId, inferenceUrl, region, null, null);
    }

    /** Describes an endpoint that may run in any region. */
    public EndpointView(
            String name, String status, @Nullable String message, String checkpointId, String inferenceUrl) {
        this(name, status, message, checkpointId, inferenceUrl, null);
    }
}
