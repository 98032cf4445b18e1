package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

/** One version of an endpoint in a pool. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record PoolSlot(
        @JsonPropertyDescription("The name of the pool's Deployment or process.")
        String host,

        @JsonPropertyDescription("Tells it from the pool's other slots.")
        String id,

        @JsonPropertyDescription("The Artifact that it serves.")
        String checkpoint,

        @JsonPropertyDescription("The name of that checkpoint's base model.")
        String base,

        @JsonPropertyDescription("The spec that it serves.") ModelEndpointSpec spec,

        @JsonPropertyDescription("Whether it has answered a probe.")
        boolean answered,

        @JsonPropertyDescription("Why a replica cannot load it.") @Nullable
        String failure) {

    /** One that fails before it has ever answered is not tried again, as it may have brought the pool down. */
    public boolean abandoned() {
        return !answered && failure != null;
    }

    public PoolSlot probed(@Nullable String cause) {
        return new PoolSlot(host, id, checkpoint, base, spec, answered || cause == null, cause);
    }
}
