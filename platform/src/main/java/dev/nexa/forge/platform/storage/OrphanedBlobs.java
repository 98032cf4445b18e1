package dev.nexa.forge.platform.storage;

import dev.nexa.forge.protocol.ArtifactFiles;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Set;

/**
 * What uploads and attempts that never finished have left in the store. Where files are staged in place, a missing
 * marker does not show that they are Forge's to delete, so each artifact that is begun there gets a note.
 */
public record OrphanedBlobs(Blobs blobs, Clock clock) {
    /** This is longer than any upload URL is valid. */
    public static final Duration RETENTION = Duration.ofDays(2);

    private static final String NOTES = ".unfinished";

    void writing(ArtifactRef artifact) throws IOException {
        if (stagedInPlace(artifact)) {
            blobs.putJson(NOTES + "/" + artifact.folder(), clock.instant());
        }
    }

    void settled(ArtifactRef artifact) throws IOException {
        if (stagedInPlace(artifact)) {
            blobs.delete(NOTES + "/" + artifact.folder());
        }
    }

    /** Removes what nothing has written to for {@link #RETENTION}, and counts it. Several servers may do so at once. */
    public int collect() throws IOException {
        Instant since = clock.instant().minus(RETENTION);
        int removed = 0;
        for (String folder : blobs.list(NOTES).keySet()) {
            if (idle(folder, since) && remove(folder, since)) {
                removed++;
            }
        }
        return removed + blobs.dropUnfinished(since);
    }

    private boolean remove(String folder, Instant since) throws IOException {
        Set<String> files = blobs.list(folder).keySet();
        // One that was committed stays, also where it has since lost its marker.
        boolean committed = ArtifactFiles.OWN.stream().anyMatch(files::contains);
        for (String file : committed ? Set.<String>of() : files) {
            if (!idle(folder, since)) {
                return false;
            }
            blobs.delete(folder + "/" + file);
        }
        blobs.delete(NOTES + "/" + folder);
        return !committed;
    }

    private boolean idle(String folder, Instant since) throws IOException {
        return blobs.findJson(NOTES + "/" + folder, Instant.class)
                .filter(since::isAfter)
                .isPresent();
    }

    private boolean stagedInPlace(ArtifactRef artifact) {
        return blobs.staging(artifact.folder()).equals(artifact.folder());
    }
}
