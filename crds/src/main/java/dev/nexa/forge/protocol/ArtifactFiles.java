package dev.nexa.forge.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.hashes.FileEntry;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** The files that Forge adds to every artifact, in the order in which it writes them. */
public final class ArtifactFiles {
    public static final String META = "meta.json";
    public static final String MANIFEST = "manifest.json";
    public static final String COMPLETE = "COMPLETE";
    public static final List<String> OWN = List.of(META, MANIFEST, COMPLETE);

    private static final int MAX_NAME_BYTES = 255;

    private ArtifactFiles() {}

    /** Refuses a path that an artifact's content cannot have. */
    public static String requireContent(String path) {
        String top = FileEntry.requireSafe(path).split("/", -1)[0];
        if (OWN.contains(top)) {
            throw new IllegalArgumentException("the name '" + top
                    + "' is kept for Forge's own file at the top of an artifact; rename it or move it into a folder");
        }
        if (Stream.of(path.split("/", -1)).anyMatch(name -> name.getBytes(UTF_8).length > MAX_NAME_BYTES)) {
            throw new IllegalArgumentException(
                    "'" + path + "' has a name of over " + MAX_NAME_BYTES + " bytes, which no file system takes");
        }
        return path;
    }

    /** Refuses paths that no folder could hold together. */
    public static void requireTree(Collection<String> paths) {
        Set<String> files = new HashSet<>();
        for (String path : paths) {
            if (!files.add(path)) {
                throw new IllegalArgumentException(path + " is listed twice");
            }
        }
        for (String path : paths) {
            for (int slash = path.indexOf('/'); slash >= 0; slash = path.indexOf('/', slash + 1)) {
                if (files.contains(path.substring(0, slash))) {
                    throw new IllegalArgumentException(
                            path.substring(0, slash) + " cannot be both a file and the folder of " + path);
                }
            }
        }
    }
}
