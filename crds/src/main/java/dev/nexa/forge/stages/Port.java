package dev.nexa.forge.stages;

import dev.nexa.forge.resources.ArtifactType;

/** A named input or output of a stage. */
public record Port(String name, ArtifactType type, boolean required) {
    /** Returns whether the text can name a port, which is also a file name. */
    public static boolean isName(String name) {
        return name.matches("\\w[-.\\w]{0,99}");
    }

    public static Port of(String name, ArtifactType type) {
        return new Port(name, type, true);
    }

    public static Port optional(String name, ArtifactType type) {
        return new Port(name, type, false);
    }
}
