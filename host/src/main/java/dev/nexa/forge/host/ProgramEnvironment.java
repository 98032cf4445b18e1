package dev.nexa.forge.host;

import java.util.List;
import java.util.Map;

/** The environment of a program that an agent starts. */
public final class ProgramEnvironment {
    /** Names the variables that engine-env.sh set only because the user had not. */
    private static final String ENGINE_DEFAULTS = "FORGE_AGENT_ENGINE_DEFAULTS";

    private ProgramEnvironment() {}

    /** Removes the agent's token, and the settings that are meant for the model engine. */
    public static void clean(Map<String, String> environment) {
        List.of(environment.getOrDefault(ENGINE_DEFAULTS, "").split(" ", -1)).forEach(environment::remove);
        environment.keySet().removeIf(name -> name.startsWith("FORGE_AGENT_") || name.startsWith("MALLOC_"));
    }
}
