package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import io.fabric8.generator.annotation.Pattern;
import org.jspecify.annotations.Nullable;

/** The pipeline that a step runs. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record PipelineRef(
        @JsonPropertyDescription("A stored pipeline.") @Pattern(Names.LABEL_VALUE) @Nullable
        String name,

        @JsonPropertyDescription("A version of it. By default it is taken as it is when the step starts.") @Nullable
        String version,

        @JsonPropertyDescription("A pipeline's whole spec, instead of a stored one.") @Nullable
        JsonNode spec,

        @JsonPropertyDescription("With the CLI only: a pipeline file, relative to this one.") @Nullable
        String file) {

    /** How many runs may be within each other. */
    public static final int MAX_DEPTH = 8;

    /** @deprecated Use {@link #MAX_DEPTH}. */
    @Deprecated
    public static final int DEEPEST = MAX_DEPTH;

    /** Returns the values that a pipeline step gives to its pipeline's parameters. */
    public static ObjectNode arguments(JobSpec step) {
        ObjectNode given = Json.orEmpty(step.params()).deepCopy();
        step.in().forEach(given::put);
        return given;
    }
}
