package dev.nexa.forge.protocol;

import dev.nexa.forge.resources.Backend;

/** How an agent finds the Python of Axolotl or vLLM, or asks for an image that has it. */
public final class BackendProtocol {
    /** It is set in Pods, where an agent installs nothing. */
    public static final String IN_POD_VARIABLE = "FORGE_AGENT_IN_POD";

    /** An endpoint's agent exits with this code if its model needs another image. An attempt reports that. */
    public static final int BACKEND_NEEDED = 78;

    private BackendProtocol() {}

    /** Names the variable with a Python that already has the backend. */
    public static String pythonVariable(Backend backend) {
        return "FORGE_" + backend.name() + "_PYTHON";
    }
}
