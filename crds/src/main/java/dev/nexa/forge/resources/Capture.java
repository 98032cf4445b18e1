package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.durations.Durations;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Which of an endpoint's chats are kept, and for how long. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record Capture(
        @JsonPropertyDescription("The share of chats to keep. A request's own `store` takes precedence.")
        @Default("1")
        @Min(0)
        @Max(1)
        double sampleRate,

        @JsonPropertyDescription("How long a chat's text is kept, from `1m` to `400d`.") @Default("30d")
        String retention,

        @JsonPropertyDescription("Masks personal data and secrets before anything is stored.") @Default("true")
        boolean redact,

        @JsonPropertyDescription("Up to 1,000 values that are never masked. `@example.com` allows a whole domain.")
        @Nullable
        List<String> allow) {
    private static final int MAX_ALLOWED = 1000;

    /** Returns nothing for a text that is no duration within the limits. */
    public Optional<Duration> keptFor() {
        return Durations.find(retention)
                .filter(time ->
                        time.compareTo(Duration.ofMinutes(1)) >= 0 && time.compareTo(Duration.ofDays(400)) <= 0);
    }

    void requireValid() {
        if (keptFor().isEmpty()) {
            throw new IllegalArgumentException("a capture's retention is from 1m to 400d, and not '" + retention + "'");
        }
        if (allow != null && (!redact || allow.size() > MAX_ALLOWED)) {
            throw new IllegalArgumentException(
                    "a capture's 'allow' needs 'redact', and holds at most " + MAX_ALLOWED + " values");
        }
    }
}
