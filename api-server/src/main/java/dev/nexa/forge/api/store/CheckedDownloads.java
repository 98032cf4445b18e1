package dev.nexa.forge.api.store;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.resources.Artifact;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.server.types.files.StreamedFile;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Optional;

/** Serves files only as they were stored. Agents check their own inputs, but a browser or curl checks nothing. */
@Singleton
public final class CheckedDownloads {
    /**
     * Up to this size a download is hashed before it starts, so that a refusal can name the file. A larger one would
     * keep the client waiting, and is only broken off.
     */
    private static final long MAX_BYTES_CHECKED_FIRST = 100_000_000;

    private final Artifacts artifacts;
    private final ArtifactStore store;
    private final Resources resources;

    CheckedDownloads(Artifacts artifacts, ArtifactStore store, Resources resources) {
        this.artifacts = artifacts;
        this.store = store;
        this.resources = resources;
    }

    public HttpResponse<?> file(String tenant, String id, String path) throws IOException {
        Artifacts.Stored artifact = find(tenant, id);
        Optional<FileEntry> file = artifact.meta().file(path);
        if (file.isEmpty()) {
            String manifestHash = artifact.meta().manifestHash();
            if (path.equals(ArtifactFiles.MANIFEST) && manifestHash != null) {
                requireUnchanged(artifact.ref(), path, manifestHash);
            }
            return artifacts.download(artifact, path);
        }
        checkFirst(artifact.ref(), List.of(file.get()));
        return HttpResponse.ok(new StreamedFile(
                new CheckedStream(open(artifact.ref(), path), file.get()), MediaType.APPLICATION_OCTET_STREAM_TYPE));
    }

    public StreamedFile archive(String tenant, String id) throws IOException {
        Artifacts.Stored artifact = find(tenant, id);
        List<FileEntry> files = artifact.meta().files();
        checkFirst(artifact.ref(), files);
        return new StreamedFile(
                        new ZippedArtifact(
                                artifact,
                                files,
                                file -> new CheckedStream(store.open(artifact.ref(), file.path()), file)),
                        MediaType.of(MediaType.APPLICATION_ZIP))
                .attach(artifact.ref().id() + ".zip");
    }

    /** Hashes every file, for a download that is made from them. */
    public void check(String tenant, String id) throws IOException {
        Artifacts.Stored artifact = find(tenant, id);
        requireUnchanged(artifact.ref(), artifact.meta().files());
    }

    /** The files' hashes come from {@code meta.json}, which is itself held to the hash in the artifact's resource. */
    private Artifacts.Stored find(String tenant, String id) throws IOException {
        Artifacts.Stored artifact = artifacts.find(tenant, id);
        String recorded = resources
                .get(Artifact.class, tenant, artifact.ref().name())
                .map(resource -> resource.status().hash())
                .orElse(artifact.meta().hash());
        if (!FileEntry.contentHash(artifact.meta().files()).equals(recorded)) {
            throw changed(artifact.ref(), ArtifactFiles.META);
        }
        return artifact;
    }

    private void checkFirst(ArtifactRef artifact, List<FileEntry> files) throws IOException {
        if (files.stream().mapToLong(FileEntry::bytes).sum() <= MAX_BYTES_CHECKED_FIRST) {
            requireUnchanged(artifact, files);
        }
    }

    private void requireUnchanged(ArtifactRef artifact, List<FileEntry> files) throws IOException {
        for (FileEntry file : files) {
            requireUnchanged(artifact, file.path(), file.sha256());
        }
    }

    private void requireUnchanged(ArtifactRef artifact, String path, String sha256) throws IOException {
        try (InputStream in = open(artifact, path)) {
            if (!Sha256.of(in).equals(sha256)) {
                throw changed(artifact, path);
            }
        }
    }

    private InputStream open(ArtifactRef artifact, String path) throws IOException {
        try {
            return store.open(artifact, path);
        } catch (NoSuchFileException e) {
            throw Artifacts.missing(artifact, path);
        }
    }

    /** The fault is the store's and not the request's, so the status is the server's. */
    private static Problem changed(ArtifactRef artifact, String path) {
        return new Problem(
                HttpStatus.INTERNAL_SERVER_ERROR,
                path + " of " + artifact.id() + " has changed in the artifact store: it no longer has its SHA-256");
    }
}
