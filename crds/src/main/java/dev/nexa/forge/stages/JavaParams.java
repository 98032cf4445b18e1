package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Required;
import java.util.Map;

/** Runs a custom step in the worker's JVM. */
public record JavaParams(
        @JsonPropertyDescription(
                "The step's name. It is looked for in the input `code`, or without that on the worker's class path.")
        @Required
        String step,

        @JsonPropertyDescription("The step's own parameters, in snake_case.") @Default("{}")
        Map<String, JsonNode> arguments) {
    /** The input that holds the step's jar, where the job brings its own. */
    public static final String CODE = "code";
}
