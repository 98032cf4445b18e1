package dev.nexa.forge.platform.storage;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.AgentProtocol.SentParts;
import dev.nexa.forge.protocol.AgentProtocol.UploadPlan;
import dev.nexa.forge.protocol.ArtifactFiles;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.NoSuchFileException;
import java.time.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The artifact protocol: files are staged, then come {@code meta.json} and {@code manifest.json}, then
 * {@code COMPLETE}. Without that marker an artifact does not exist, and with it only an {@link Amendment} changes it.
 */
public final class ArtifactStore {
    private static final int LOCKS = 64;

    private final Blobs blobs;
    private final Clock clock;
    private final OrphanedBlobs leftovers;
    private final List<Object> locks = Stream.generate(Object::new).limit(LOCKS).toList();

    /** How far a commit checks what was staged. */
    public enum Check {
        /** Reads every file again. */
        HASHES,
        /**
         * Checks only sizes, for files that Forge's own code hashed as it wrote them. Whoever fetches them checks the
         * hashes.
         */
        SIZES
    }

    public ArtifactStore(Blobs blobs, Clock clock) {
        this.blobs = blobs;
        this.clock = clock;
        this.leftovers = new OrphanedBlobs(blobs, clock);
    }

    public String uri(ArtifactRef artifact) {
        return blobs.uri(artifact.folder());
    }

    /** Returns nothing for an artifact that has lost its marker or its {@code meta.json}, so that it is made again. */
    public Optional<ArtifactMeta> find(ArtifactRef artifact) throws IOException {
        try {
            blobs.open(artifact.folder() + "/" + ArtifactFiles.COMPLETE).close();
        } catch (NoSuchFileException e) {
            return Optional.empty();
        }
        return ArtifactMeta.read(blobs, artifact);
    }

    public JsonNode manifest(ArtifactRef artifact) throws IOException {
        return blobs.findJson(artifact.folder() + "/" + ArtifactFiles.MANIFEST, JsonNode.class)
                .orElseThrow(() -> new NoSuchFileException(uri(artifact)));
    }

    /** Hashes every file again. */
    public IntegrityReport inspect(ArtifactRef artifact) throws IOException {
        return IntegrityReport.of(blobs, artifact);
    }

    public InputStream open(ArtifactRef artifact, String path) throws IOException {
        return blobs.open(artifact.folder() + "/" + FileEntry.requireSafe(path));
    }

    /** Stores one file of an artifact that does not exist yet. For one that does, it changes nothing. */
    public void stage(ArtifactRef artifact, String path, InputStream content, long bytes) throws IOException {
        String key = staged(artifact, ArtifactFiles.requireContent(path));
        if (find(artifact).isPresent()) {
            content.transferTo(OutputStream.nullOutputStream());
        } else {
            leftovers.writing(artifact);
            put(artifact, key, content, bytes);
        }
    }

    /** Another client may commit the same content meanwhile, which takes the staging folder away. */
    private void put(ArtifactRef artifact, String key, InputStream content, long bytes) throws IOException {
        try {
            blobs.put(key, content, bytes);
        } catch (NoSuchFileException e) {
            synchronized (lock(artifact)) {
                if (find(artifact).isEmpty()) {
                    throw e;
                }
            }
            content.transferTo(OutputStream.nullOutputStream());
        }
    }

    /** Works like {@link #stage} for many small files, by their paths. */
    public void stageAll(ArtifactRef artifact, Map<String, byte[]> files) throws IOException {
        files.keySet().forEach(ArtifactFiles::requireContent);
        if (find(artifact).isEmpty()) {
            leftovers.writing(artifact);
            ConcurrentWrites.forEach(
                    files.entrySet(),
                    file -> put(
                            artifact,
                            staged(artifact, file.getKey()),
                            new ByteArrayInputStream(file.getValue()),
                            file.getValue().length));
        }
    }

    /** Returns whether agents move bytes to and from this store without the API server. */
    public boolean hasLinks() {
        return blobs.links().isPresent();
    }

    public Optional<URI> link(ArtifactRef artifact, String path) throws IOException {
        Optional<PresignedUrls> links = blobs.links();
        return links.isEmpty()
                ? Optional.empty()
                : Optional.of(links.get().download(artifact.folder() + "/" + FileEntry.requireSafe(path)));
    }

    /**
     * Returns where to upload a file instead of calling {@link #stage}. No URL is ever signed for a committed artifact.
     */
    public UploadPlan planUpload(ArtifactRef artifact, String path, long bytes) throws IOException {
        String key = staged(artifact, ArtifactFiles.requireContent(path));
        if (!hasLinks() || find(artifact).isPresent()) {
            return UploadPlan.STREAM;
        }
        leftovers.writing(artifact);
        return blobs.requireLinks().upload(key, bytes);
    }

    public void joinParts(ArtifactRef artifact, SentParts parts) throws IOException {
        if (find(artifact).isPresent()) {
            abandonParts(artifact, parts);
        } else {
            blobs.requireLinks()
                    .join(
                            staged(artifact, ArtifactFiles.requireContent(parts.path())),
                            parts.uploadId(),
                            parts.etags());
        }
    }

    public void abandonParts(ArtifactRef artifact, SentParts parts) throws IOException {
        blobs.requireLinks().abandon(staged(artifact, ArtifactFiles.requireContent(parts.path())), parts.uploadId());
    }

    /** Removes the marker first, so that a deletion that is cut short leaves nothing that counts as an artifact. */
    public void delete(ArtifactRef artifact) throws IOException {
        synchronized (lock(artifact)) {
            blobs.delete(artifact.folder() + "/" + ArtifactFiles.COMPLETE);
            blobs.deleteFolder(artifact.folder());
            discard(artifact);
        }
    }

    /** Removes what was staged. For an artifact that exists, it changes nothing. */
    public void discard(ArtifactRef artifact) throws IOException {
        synchronized (lock(artifact)) {
            if (find(artifact).isEmpty()) {
                for (String path : blobs.list(blobs.staging(artifact.folder())).keySet()) {
                    blobs.delete(staged(artifact, path));
                }
                leftovers.settled(artifact);
            }
        }
    }

    /**
     * Removes the marker from an artifact whose files are damaged, for a caller that is about to supply the same
     * content again.
     */
    public void reopenIfDamaged(ArtifactRef artifact) throws IOException {
        synchronized (lock(artifact)) {
            Optional<ArtifactMeta> meta = find(artifact);
            if (meta.isPresent()
                    && inspect(artifact).damage().stream()
                            .anyMatch(damage -> meta.get().file(damage.path()).isPresent())) {
                blobs.delete(artifact.folder() + "/" + ArtifactFiles.COMPLETE);
            }
        }
    }

    /** Commits after checking every hash. */
    public ArtifactMeta commit(ArtifactRef artifact, List<FileEntry> files, boolean singleFile, Provenance provenance)
            throws IOException {
        return commit(artifact, files, singleFile, provenance, Check.HASHES);
    }

    /**
     * Makes the artifact exist, with exactly these files. Doing it again changes nothing.
     *
     * @throws IllegalArgumentException if what was staged is not what is listed
     */
    public ArtifactMeta commit(
            ArtifactRef artifact, List<FileEntry> files, boolean singleFile, Provenance provenance, Check check)
            throws IOException {
        synchronized (lock(artifact)) {
            Optional<ArtifactMeta> existing = find(artifact);
            if (existing.isPresent()) {
                return existing.get();
            }
            if (singleFile && files.size() != 1) {
                throw new IllegalArgumentException("a single-file artifact cannot have " + files.size() + " files");
            }
            ArtifactFiles.requireTree(files.stream().map(FileEntry::path).toList());
            verifyStaged(artifact, files, check);
            String hash = FileEntry.contentHash(files);
            Instant now = clock.instant().truncatedTo(ChronoUnit.MILLIS);
            String manifest = Json.SNAKE
                    .writerWithDefaultPrettyPrinter()
                    .writeValueAsString(provenance.manifest(artifact, hash, now));
            ArtifactMeta meta = new ArtifactMeta(
                    ArtifactMeta.FORMAT,
                    artifact.type(),
                    uri(artifact),
                    hash,
                    files.stream().mapToLong(FileEntry::bytes).sum(),
                    now,
                    provenance.sourceArtifacts(),
                    provenance.labels(),
                    singleFile,
                    files,
                    Sha256.of(manifest));
            blobs.putJson(staged(artifact, ArtifactFiles.META), meta);
            byte[] manifestBytes = manifest.getBytes(UTF_8);
            blobs.put(
                    staged(artifact, ArtifactFiles.MANIFEST),
                    new ByteArrayInputStream(manifestBytes),
                    manifestBytes.length);
            blobs.put(staged(artifact, ArtifactFiles.COMPLETE), InputStream.nullInputStream(), 0);
            blobs.publish(artifact.folder());
            leftovers.settled(artifact);
            return meta;
        }
    }

    private void verifyStaged(ArtifactRef artifact, List<FileEntry> files, Check check) throws IOException {
        Map<String, Long> unlisted = new HashMap<>(blobs.list(blobs.staging(artifact.folder())));
        for (FileEntry file : files) {
            Long bytes = unlisted.remove(ArtifactFiles.requireContent(file.path()));
            if (bytes == null) {
                throw new IllegalArgumentException(file.path() + " was not uploaded");
            }
            if (bytes != file.bytes()
                    || (check == Check.HASHES && !hashOfStaged(artifact, file).equals(file.sha256()))) {
                throw new IllegalArgumentException(
                        file.path() + " does not have the size and SHA-256 that were announced");
            }
        }
        // Where staging is in place, these may be from another server that has just made the same commit.
        ArtifactFiles.OWN.forEach(unlisted::remove);
        for (String path : unlisted.keySet()) {
            blobs.delete(staged(artifact, path));
        }
    }

    private String hashOfStaged(ArtifactRef artifact, FileEntry file) throws IOException {
        try (InputStream in = blobs.open(staged(artifact, file.path()))) {
            return Sha256.of(in);
        }
    }

    private Object lock(ArtifactRef artifact) {
        return locks.get(Math.floorMod(artifact.hashCode(), LOCKS));
    }

    private String staged(ArtifactRef artifact, String path) {
        return blobs.staging(artifact.folder()) + "/" + path;
    }
}
