package dev.nexa.forge.views;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.resources.ArtifactType;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An artifact over REST. One whose files the store does not hold has an empty hash and no files.
 *
 * @param status stored, copying, failed, missing, or outside for a worker's output that Forge cannot read
 * @param message why it is not stored
 * @param erasureId set on a checkpoint that learnt from text that has since been erased
 */
public record ArtifactView(
        String artifactId,
        ArtifactType artifactType,
        String uri,
        String hash,
        long bytes,
        List<FileEntry> files,
        JsonNode manifest,
        String status,
        @Nullable String message,
        @Nullable Instant createdAt,
        List<String> sourceJobs,
        @Nullable String erasureId) {
    public ArtifactView(
            String artifactId,
            ArtifactType artifactType,
            String uri,
            String hash,
            long bytes,
            List<FileEntry> files,
            JsonNode manifest,
            String status,
            @Nullable String message,
            @Nullable Instant createdAt,
            List<String> sourceJobs) {
        this(artifactId, artifactType, uri, hash, bytes, files, manifest, status, message, createdAt, sourceJobs, null);
    }

    /** Describes a stored artifact. */
    public ArtifactView(
            String artifactId,
            ArtifactType artifactType,
            String uri,
            String hash,
            long bytes,
            List<FileEntry> files,
            JsonNode manifest) {
        this(artifactId, artifactType, uri, hash, bytes, files, manifest, "stored", null, null, List.of());
    }
}
