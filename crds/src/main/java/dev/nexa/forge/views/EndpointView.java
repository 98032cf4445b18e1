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

    /** Describes an endpoint that may run in any region. */
    public EndpointView(
            String name, String status, @Nullable String message, String checkpointId, String inferenceUrl) {
        this(name, status, message, checkpointId, inferenceUrl, null);
    }
}
