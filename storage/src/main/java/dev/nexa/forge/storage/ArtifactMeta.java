package dev.nexa.forge.storage;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.resources.ArtifactType;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An artifact's {@code meta.json}.
 *
 * @param format the version of this layout
 * @param hash the content hash of {@code files}
 * @param inputs the ids of the artifacts that it was made from
 * @param singleFile whether it was a file rather than a folder
 * @param manifestHash the SHA-256 of {@code manifest.json}; absent in what Forge 0.1 stored
 */
public record ArtifactMeta(
        int format,
        ArtifactType kind,
        String uri,
        String hash,
        long bytes,
        Instant createdAt,
        List<String> inputs,
        Map<String, String> labels,
        boolean singleFile,
        List<FileEntry> files,
        @Nullable String manifestHash) {
    public static final int FORMAT = 1;

    /** The label with the outside URI that an artifact was copied from. */
    public static final String SOURCE = "source";

    public Optional<FileEntry> file(String path) {
        return files.stream().filter(file -> file.path().equals(path)).findFirst();
    }

    public ArtifactMeta(
            int format,
            ArtifactType kind,
            String uri,
            String hash,
            long bytes,
            Instant createdAt,
            List<String> inputs,
            Map<String, String> labels,
            boolean singleFile,
            List<FileEntry> files) {
        this(format, kind, uri, hash, bytes, createdAt, inputs, labels, singleFile, files, null);
    }
}
