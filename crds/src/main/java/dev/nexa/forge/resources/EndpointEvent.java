package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.crd.generator.annotation.SchemaFrom;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** One line of an endpoint's history. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record EndpointEvent(
        @JsonPropertyDescription("Counts from 1.") int number,

        @JsonPropertyDescription("When it took effect.") @SchemaFrom(type = String.class)
        Instant at,

        @JsonPropertyDescription(
                "`deployed`, `promoted` or `rolled_back`: the version then serves. `canary_started`, `canary_rolled_back` or `canary_removed`. `refused`, for a label's action that was not possible.")
        String event,

        @JsonPropertyDescription("The version that it is about.")
        String version,

        @JsonPropertyDescription("That version's checkpoint. A teacher alone has none.") @Nullable
        String checkpointId,

        @JsonPropertyDescription("A job, an API key, `kubectl`, `rule` or a tag.")
        String by,

        @JsonPropertyDescription("Why.") @Nullable String reason) {}
