package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

/** The canary that is up beside an endpoint. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record CanaryStatus(
        @JsonPropertyDescription("The uid of its ModelEndpoint.")
        String uid,

        @JsonPropertyDescription("Its version.") String version,

        @JsonPropertyDescription("The Artifact that it serves.")
        String checkpoint,

        @JsonPropertyDescription("Its traffic and its rule.")
        Canary settings,

        @JsonPropertyDescription("Is set once it gets no more requests.") @Nullable
        Change ending) {

    public CanaryStatus ended(Change why) {
        return new CanaryStatus(uid, version, checkpoint, settings, why);
    }

    /** The next canary may have the same uid, so the version must match too. */
    public boolean isPromotedBy(@Nullable Change change) {
        return change != null && uid.equals(change.canaryUid()) && version.equals(change.version());
    }
}
