package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;

/** How often attempts of the jobs that name it may start. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record RateLimit(
        @JsonPropertyDescription("Any text.") @Required String name,

        @JsonPropertyDescription("The maximum number of starts within any window of length `per`.") @Required @Min(1)
        Integer limit,

        @JsonPropertyDescription("A duration, as in `1s` or `1m`.") @Required
        String per) {}
