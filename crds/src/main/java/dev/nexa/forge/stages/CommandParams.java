package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import java.util.Map;

/** Runs the user's own program. */
public record CommandParams(
        @JsonPropertyDescription("The program and its arguments. No shell is involved unless it is the program.")
        @Required
        List<String> command,

        @JsonPropertyDescription("Environment variables for the program.") @Default("{}")
        Map<String, String> env) {

    public static final String INPUTS = "inputs";
    public static final String OUTPUTS = "outputs";
    public static final String RESULT = "result.json";

    public CommandParams {
        if (command.isEmpty()) {
            throw new IllegalArgumentException("command is empty; it needs at least a program");
        }
        for (String name : env.keySet()) {
            if (!name.matches("[A-Za-z_][A-Za-z0-9_]*")) {
                throw new IllegalArgumentException("'" + name + "' is not a name for an environment variable");
            }
        }
    }

    /** Returns the variables that tell the program where its files are, within its attempt's folder. */
    public static Map<String, String> variables(String folder) {
        return Map.of(
                "FORGE_INPUTS",
                folder + "/" + INPUTS,
                "FORGE_OUTPUTS",
                folder + "/" + OUTPUTS,
                "FORGE_RESULT",
                folder + "/" + RESULT);
    }
}
