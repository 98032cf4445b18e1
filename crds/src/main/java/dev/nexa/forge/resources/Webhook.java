package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A URL that is told when work ends. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record Webhook(
        @JsonPropertyDescription("Where the event is posted.") @Required
        String url,

        @JsonPropertyDescription("The tenant's secret that holds the signing key.") @Required
        String secret,

        @JsonPropertyDescription("The events to send: completed, failed or cancelled. By default all.") @Nullable
        List<String> events) {}
