package dev.nexa.forge.sources;

import dev.nexa.forge.resources.Names;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** A file or a folder on a volume that the step's machine has. It is read where it is, and never becomes an artifact. */
public record VolumeLocation(String volume, String path) {
    public static final String SCHEME = "volume://";

    /** Tells an agent where its volumes are, as {@code name=/path:other=/path}. */
    public static final String MOUNTS_VARIABLE = "FORGE_VOLUMES";

    private static final int MAX_LENGTH = 1024;

    public static boolean isOne(String input) {
        return input.startsWith(SCHEME);
    }

    /** Returns those of a job's inputs that are on volumes. */
    public static Map<String, String> among(Map<String, String> inputs) {
        Map<String, String> found = new TreeMap<>(inputs);
        found.values().removeIf(input -> !isOne(input));
        return found;
    }

    /** Throws {@link IllegalArgumentException} with the cause. */
    public static VolumeLocation parse(String uri) {
        String[] parts = uri.substring(SCHEME.length()).split("/", 2);
        String path = parts.length == 1 ? "" : parts[1];
        if (uri.length() > MAX_LENGTH
                || !Names.isName(parts[0])
                || path.startsWith("/")
                || path.indexOf('\0') >= 0
                || List.of(path.split("/", -1)).contains("..")) {
            throw new IllegalArgumentException(
                    "it must be volume://NAME/PATH, of at most " + MAX_LENGTH + " characters and without '..'");
        }
        return new VolumeLocation(parts[0], path);
    }
}
