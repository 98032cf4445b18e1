package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import org.jspecify.annotations.Nullable;

/** Calls a Python function. */
public record PythonParams(
        @JsonPropertyDescription("The function, as `package.module.function`.")
        @Required
        @Pattern("^[A-Za-z_]\\w*(\\.[A-Za-z_]\\w*)+$")
        String handler,

        @JsonPropertyDescription("Its one argument. Without it, the function is called with none.") @Nullable
        JsonNode event) {}
