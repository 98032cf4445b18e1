package dev.nexa.forge.resources;

import java.util.List;
import java.util.Map;

/** NexaCompute's names for stages, which {@code uses} also accepts. */
public final class StageAliases {
    private static final Map<String, String> STAGES = Map.of(
            "runners.train", "train",
            "runners.eval", "evaluate",
            "runners.serve", "deploy",
            "core.registry.register", "register",
            "core.registry.promote", "promote");

    private StageAliases() {}

    /** Returns the name of the stage that an alias stands for, and any other text unchanged. */
    public static String resolve(String uses) {
        return STAGES.getOrDefault(uses, uses);
    }

    public static List<String> all() {
        return STAGES.keySet().stream().sorted().toList();
    }
}
