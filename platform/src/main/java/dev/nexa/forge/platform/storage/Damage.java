package dev.nexa.forge.platform.storage;

/**
 * One way in which an artifact is no longer what was stored.
 *
 * @param path within the artifact
 */
public record Damage(String path, Kind kind) {
    public enum Kind {
        CHANGED,
        MISSING,
        ADDED
    }
}
