package dev.nexa.forge.views;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What hashing an artifact and all that it was made from has shown.
 *
 * @param intact whether every one of them could be read, and is as it was stored
 */
public record VerificationView(String id, boolean intact, List<Checked> artifacts) {
    /** One artifact of the chain, with the number and the size of the files that it should have. */
    public record Checked(String artifactId, int files, long bytes, List<Finding> findings) {}

    /**
     * One thing that is wrong.
     *
     * @param problem changed, missing, added, or unverifiable where Forge never held the files
     * @param path absent where it is about the whole artifact
     */
    public record Finding(String problem, @Nullable String path, String message) {}
}
