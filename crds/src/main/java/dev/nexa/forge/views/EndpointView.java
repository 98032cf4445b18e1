package dev.nexa.forge.views;

import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Names;
import org.jspecify.annotations.Nullable;

/** An endpoint over REST. One that is scaled to zero is `running`, and desires no replica. A teacher alone has an empty checkpoint. */
public record EndpointView(
        String name,
        String status,
        @Nullable String message,
        String checkpointId,
        String inferenceUrl,
        @Nullable String region,
        @Nullable String pool,
        @Nullable Integer desiredReplicas,
        @Nullable String erasureId) {
    public EndpointView(
            String name,
            String status,
            @Nullable String message,
            String checkpointId,
            String inferenceUrl,
            @Nullable String region,
            @Nullable String pool,
            @Nullable Integer desiredReplicas) {
        this(name, status, message, checkpointId, inferenceUrl, region, pool, desiredReplicas, null);
    }

    public EndpointView(
            String name,
            String status,
            @Nullable String message,
            String checkpointId,
            String inferenceUrl,
            @Nullable String region) {
        this(name, status, message, checkpointId, inferenceUrl, region, null, null);
    }

    public static EndpointView of(ModelEndpoint endpoint, String publicUrl) {
        return new EndpointView(
                endpoint.name(),
                endpoint.status().phase().label(),
                endpoint.status().message(),
                Names.toId(endpoint.checkpoint()),
                Names.inferenceUrl(publicUrl, endpoint),
                endpoint.getSpec().region(),
                endpoint.getSpec().pool(),
                endpoint.status().desiredReplicas());
    }

    /** Returns it with the erasure that its checkpoint is marked with. */
    public EndpointView markedBy(@Nullable String erasure) {
        return new EndpointView(
                name, status, message, checkpointId, inferenceUrl, region, pool, desiredReplicas, erasure);
    }

    /** Describes an endpoint that may run in any region. */
    public EndpointView(
            String name, String status, @Nullable String message, String checkpointId, String inferenceUrl) {
        this(name, status, message, checkpointId, inferenceUrl, null);
    }
}
