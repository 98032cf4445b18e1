package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

/** Who asked for a version, or for a canary's end. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record Change(
        @JsonPropertyDescription("`deployed`, `promoted` or `rolled_back`.")
        String event,

        @JsonPropertyDescription("The version that it is about. It says nothing about any other.")
        String version,

        @JsonPropertyDescription("A job, an API key, `kubectl` or `rule`.")
        String by,

        @JsonPropertyDescription("Why.") @Nullable String reason,

        @JsonPropertyDescription("The uid of the canary that was promoted.") @Nullable
        String canaryUid) {
    public static final String DEPLOYED = "deployed";
    public static final String PROMOTED = "promoted";
    public static final String ROLLED_BACK = "rolled_back";
}
