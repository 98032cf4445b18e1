package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import org.jspecify.annotations.Nullable;

/** A value that each run of a pipeline may set. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record Parameter(
        @JsonPropertyDescription("The type of its values.") @Required
        Type type,

        @JsonPropertyDescription("The value where a run sets none. Without it, every run must set one.")
        @JsonProperty("default")
        @Nullable
        JsonNode defaultValue,

        @JsonPropertyDescription("What it is for.") @Nullable
        String description,

        @JsonPropertyDescription("The minimum value.") @Nullable
        Double minimum,

        @JsonPropertyDescription("The maximum value.") @Nullable
        Double maximum,

        @JsonPropertyDescription("The only values allowed, as a list.") @JsonProperty("enum") @Nullable
        JsonNode choices,

        @JsonPropertyDescription("False lets a run leave out one that has no default, which is then null.") @Nullable
        Boolean required,

        @JsonPropertyDescription("The minimum length of a string or a list.") @Min(0) @Nullable
        Integer minLength,

        @JsonPropertyDescription("The maximum length of a string or a list.") @Min(0) @Nullable
        Integer maxLength,

        @JsonPropertyDescription("A regular expression, in RE2 syntax, that a whole text must match.") @Nullable
        String pattern) {

    public Parameter(
            Type type,
            @Nullable JsonNode defaultValue,
            @Nullable String description,
            @Nullable Double minimum,
            @Nullable Double maximum,
            @Nullable JsonNode choices) {
        this(type, defaultValue, description, minimum, maximum, choices, null, null, null, null);
    }

    public enum Type {
        @JsonProperty("string")
        STRING,
        @JsonProperty("integer")
        INTEGER,
        @JsonProperty("number")
        NUMBER,
        @JsonProperty("boolean")
        BOOLEAN,
        @JsonProperty("array")
        ARRAY,
        @JsonProperty("object")
        OBJECT
    }
}
