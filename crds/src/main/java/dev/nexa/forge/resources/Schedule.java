package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.soabase.recordbuilder.core.RecordBuilder;
import org.jspecify.annotations.Nullable;

/** When a pipeline starts runs by itself. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record Schedule(
        @JsonPropertyDescription(
                "Minute, hour, day of the month, month and day of the week, as in `30 2 * * MON-FRI`; or `@hourly`, `@daily`, `@weekly`, `@monthly` or `@yearly`.")
        @Nullable
        String cron,

        @JsonPropertyDescription(
                "An interval instead of `cron`, as in `90s`, `15m`, `1h30m` or `7d`. It counts from when the schedule was set.")
        @Nullable
        String every,

        @JsonPropertyDescription("The zone of `cron`'s times, as in `Europe/Paris`. By default UTC.") @Nullable
        String timeZone,

        @JsonPropertyDescription("Starts nothing while true. Times that pass meanwhile are not made up for.")
        boolean suspend,

        @JsonPropertyDescription(
                "What happens if the last scheduled run is still going: Skip (the default) this time, Wait for it, Replace it, or Allow both.")
        @Nullable
        Overlap overlap,

        @JsonPropertyDescription(
                "Which of the times that passed while Forge was down get a run: the Latest (the default), All, or none (Skip).")
        @Nullable
        Missed missed) {
    public enum Overlap {
        @JsonProperty("Skip")
        SKIP,
        @JsonProperty("Wait")
        WAIT,
        @JsonProperty("Replace")
        REPLACE,
        @JsonProperty("Allow")
        ALLOW
    }

    public enum Missed {
        @JsonProperty("Latest")
        LATEST,
        @JsonProperty("All")
        ALL,
        @JsonProperty("Skip")
        SKIP
    }
}
