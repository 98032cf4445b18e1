package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import org.jspecify.annotations.Nullable;

/** Makes an endpoint a trial of another's next version. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record Canary(
        @JsonPropertyDescription("The endpoint whose requests it gets. Its own name is that one's, with `-canary`.")
        @Required
        String of,

        @JsonPropertyDescription(TRAFFIC) @Default("1") @Min(0) @Max(1)
        double traffic,

        @JsonPropertyDescription(SHADOW) @Default("false") boolean shadow,
        @JsonPropertyDescription(RULE) @Nullable RolloutRule rule) {
    public static final String TRAFFIC =
            "The share of the endpoint's requests that this version gets, as a canary beside the current one.";
    public static final String SHADOW =
            "Gives this version a copy of the endpoint's chats. Its answers are only recorded.";
    public static final String RULE = "Promotes the canary or rolls it back, once there is enough evidence.";

    public static String nameFor(String endpoint) {
        return Names.shorten(endpoint + "-canary");
    }

    void requireValid() {
        if (shadow && rule != null) {
            throw new IllegalArgumentException("no user sees a shadow's answers, so it takes no 'rule'");
        }
    }
}
