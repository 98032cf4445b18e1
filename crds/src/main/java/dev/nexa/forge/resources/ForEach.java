package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import org.jspecify.annotations.Nullable;

/** A fan-out. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record ForEach(
        @JsonPropertyDescription(
                "A list, a reference to one, or the id of an artifact that is a JSON list or JSON Lines.")
        @Required
        JsonNode items,

        @JsonPropertyDescription("How many items may be under way at once. By default 100.")
        @Min(1)
        @Max(10_000)
        @Nullable
        Integer parallelism,

        @JsonPropertyDescription("How many items may fail, each with null for a result. By default none.")
        @Min(0)
        @Nullable
        Integer tolerate) {

    public static final int MAX_ITEMS = 10_000;

    /** @deprecated Use {@link #MAX_ITEMS}. */
    @Deprecated
    public static final int MOST_ITEMS = MAX_ITEMS;

    public ForEach over(JsonNode list) {
        return new ForEach(list, parallelism, tolerate);
    }
}
