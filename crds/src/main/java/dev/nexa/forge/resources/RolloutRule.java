package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;

/** How much worse than the current version a canary may be. */
@JsonIgnoreProperties(ignoreUnknown = true)
public record RolloutRule(
        @JsonPropertyDescription("By how much its share of errors may be higher.") @Default("0.01") @Min(0) @Max(1)
        double errorMargin,

        @JsonPropertyDescription("By how much its share of bad feedback may be higher.")
        @Default("0.05")
        @Min(0)
        @Max(1)
        double feedbackMargin,

        @JsonPropertyDescription("Without this, a canary may be promoted for its errors alone, before any feedback.")
        @Default("true")
        boolean needsFeedback) {}
