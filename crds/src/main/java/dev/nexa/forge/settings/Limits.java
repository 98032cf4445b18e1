package dev.nexa.forge.settings;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;

/** What the API server accepts from one client. */
public record Limits(
        @JsonPropertyDescription(
                "Requests a minute for each API key and its tokens, counted by each API server. A whole minute's may come at once.")
        @Default("12000")
        @Min(1)
        @Max(1e9)
        int requestsPerMinute,

        @JsonPropertyDescription("The largest file of an upload, in gigabytes.") @Default("200") @Min(1e-6)
        double uploadGb) {}
