package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Calls a Python function. */
public record PythonParams(
        @JsonPropertyDescription("The function, as `package.module.function`.")
        @Required
        @Pattern("^[A-Za-z_]\\w*(\\.[A-Za-z_]\\w*)+$")
        String handler,

        @JsonPropertyDescription("A first argument, which is given by position.") @Nullable
        JsonNode event,

        @JsonPropertyDescription("Its arguments by name. Each input but `code` is one too, as a path.") @Default("{}")
        Map<String, JsonNode> arguments,

        @JsonPropertyDescription(
                "The inputs that are other Python steps' outputs, and are handed over as the values that those returned.")
        @Default("[]")
        List<String> load,

        @JsonPropertyDescription(
                "The outputs that its return value becomes. For several, it returns a tuple or a dictionary.")
        @Default("[\"result\"]")
        List<String> returns,

        @JsonPropertyDescription("Lines of a requirements file. A path is relative to the input `code`.") @Default("[]")
        List<String> requirements,

        @JsonPropertyDescription("As in `3.12`. By default it is the worker's `python3`.")
        @Pattern("^3\\.\\d+$")
        @Nullable
        String pythonVersion,

        @JsonPropertyDescription(
                "Environment variables to set, each to the value of the named one from the step's secrets.")
        @Default("{}")
        Map<String, String> variables,

        @JsonPropertyDescription(
                "The name of the package or module that the input `code` is. By default `code` is a folder that holds those.")
        @JsonProperty("package")
        @Pattern("^[A-Za-z_]\\w*$")
        @Nullable
        String packageName) {

    public PythonParams(String handler, @Nullable JsonNode event) {
        this(handler, event, Map.of(), List.of(), List.of("result"), List.of(), null, Map.of(), null);
    }

    /** Where the agent puts {@link #RUNNER} and {@link #CALL}, within its attempt's folder. */
    public static final String FOLDER = "python";

    public static final String RUNNER = "runtime.py";
    public static final String CALL = "call.json";

    public PythonParams {
        returns.stream().filter(name -> !Port.isName(name)).findFirst().ifPresent(name -> {
            throw new IllegalArgumentException("returns: '" + name + "' cannot be an output's name");
        });
    }

    /** Returns the program that makes the call. */
    public static CommandParams command(String python, String folder) {
        String files = folder + "/" + FOLDER + "/";
        return new CommandParams(List.of(python, "-u", files + RUNNER, files + CALL), Map.of());
    }
}
