package dev.nexa.forge.platform.storage;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.formats.NewerFormatException;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.resources.ArtifactType;
import java.io.CharConversionException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An artifact's {@code meta.json}.
 *
 * @param format the version of this layout and of the manifest's
 * @param hash the content hash of {@code files}
 * @param inputs the ids of the artifacts that it was made from
 * @param singleFile whether it was a file rather than a folder
 * @param manifestHash the SHA-256 of {@code manifest.json}; without one, the manifest is not checked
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
    /** The label with the content hashes that it had before erasures, separated by spaces. */
    static final String EARLIER_HASHES = "earlier_hashes";

    /** Returns whether this was its content hash before an erasure changed it. */
    public boolean hadHash(@Nullable String earlier) {
        return earlier != null
                && List.of(labels.getOrDefault(EARLIER_HASHES, "").split(" ", -1))
                        .contains(earlier);
    }

    /** Returns nothing if the file is missing or corrupt. */
    static Optional<ArtifactMeta> read(Blobs blobs, ArtifactRef artifact) throws IOException {
        try (InputStream in = blobs.open(artifact.folder() + "/" + ArtifactFiles.META)) {
            JsonNode stored = Json.SNAKE.readTree(in);
            NewerFormatException.requireKnown(
                    "the artifact " + artifact.id(), stored.path("format").asLong(), FORMAT);
            boolean whole = Stream.of("kind", "uri", "hash", "created_at", "inputs", "labels", "files")
                            .allMatch(stored::hasNonNull)
                    && stored.get("files").valueStream().allMatch(JsonNode::isObject);
            return whole ? Optional.of(Json.SNAKE.treeToValue(stored, ArtifactMeta.class)) : Optional.empty();
        } catch (NoSuchFileException | JsonProcessingException | CharConversionException damaged) {
            return Optional.empty();
        }
    }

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
