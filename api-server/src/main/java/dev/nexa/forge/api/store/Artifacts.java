package dev.nexa.forge.api.store;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.Uploads;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.ArtifactStore.Check;
import dev.nexa.forge.platform.storage.Provenance;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.protocol.FileBundles;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Phase;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.server.types.files.StreamedFile;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Manages an artifact's resource together with its bytes in the store. */
@Singleton
public final class Artifacts {
    private final Resources resources;
    private final ArtifactStore store;
    private final Tombstones tombstones;

    public record Stored(ArtifactRef ref, ArtifactMeta meta) {
        public AgentProtocol.StoredFiles files() {
            return new AgentProtocol.StoredFiles(ref.id(), meta.singleFile(), meta.files());
        }
    }

    Artifacts(Resources resources, ArtifactStore store, Tombstones tombstones) {
        this.tombstones = tombstones;
        this.resources = resources;
        this.store = store;
    }

    /** Returns the resource, or throws a 404 that says what became of it. */
    public Artifact resource(String tenant, String id) {
        return Problem.name(id)
                .flatMap(name -> resources.get(Artifact.class, tenant, name))
                .orElseThrow(() -> new Problem(HttpStatus.NOT_FOUND, whyAbsent(tenant, id)));
    }

    public String whyAbsent(String tenant, String id) {
        return Problem.name(id)
                .flatMap(name -> tombstones.findByTenantAndName(tenant, name))
                .map(Tombstone::explanation)
                .orElse("there is no artifact " + id);
    }

    /** Returns the erasure that a checkpoint is marked with. */
    public Optional<String> erasureOf(String tenant, String name) {
        return Problem.name(name)
                .flatMap(valid -> resources.lastSeen(Artifact.class, tenant, valid))
                .flatMap(artifact -> artifact.label(Labels.ERASURE));
    }

    public Stored find(String tenant, String id) throws IOException {
        Artifact artifact = resource(tenant, id);
        ArtifactRef ref = ArtifactRef.of(artifact);
        Optional<ArtifactMeta> meta = artifact.status().phase() == Phase.FAILED ? Optional.empty() : store.find(ref);
        return new Stored(ref, meta.orElseThrow(() -> notStored(id)));
    }

    public static Problem notStored(String id) {
        return new Problem(HttpStatus.NOT_FOUND, "the files of " + id + " are not in the artifact store");
    }

    /** Checks no hash, which is left to the agent. Users download through {@link CheckedDownloads}. */
    public HttpResponse<?> download(Stored artifact, String path) throws IOException {
        Optional<FileEntry> file = artifact.meta().file(path);
        if (file.isEmpty() && !ArtifactFiles.OWN.contains(path)) {
            throw Problem.notFound("file", path + " in " + artifact.ref().id());
        }
        try {
            return HttpResponse.ok(
                    new StreamedFile(store.open(artifact.ref(), path), MediaType.APPLICATION_OCTET_STREAM_TYPE));
        } catch (NoSuchFileException e) {
            throw missing(artifact.ref(), path);
        }
    }

    static Problem missing(ArtifactRef artifact, String path) {
        return new Problem(HttpStatus.NOT_FOUND, path + " of " + artifact.id() + " is missing from the artifact store");
    }

    /** Returns the artifact's small files as one ZIP archive. */
    public StreamedFile downloadBundle(Stored artifact) {
        return new StreamedFile(
                new ZippedArtifact(
                        artifact,
                        FileBundles.smallAmong(artifact.meta().files()),
                        file -> store.open(artifact.ref(), file.path())),
                MediaType.APPLICATION_OCTET_STREAM_TYPE);
    }

    /** Works like {@link #download}, but redirects to a presigned URL if the store supports that. */
    public HttpResponse<?> downloadForAgent(Stored artifact, String path) throws IOException {
        Optional<URI> link =
                artifact.meta().file(path).isPresent() ? store.link(artifact.ref(), path) : Optional.empty();
        return link.isPresent() ? HttpResponse.temporaryRedirect(link.get()) : download(artifact, path);
    }

    public void stage(ArtifactRef artifact, String path, HttpRequest<?> request, @Nullable InputStream content)
            throws IOException {
        long bytes = content == null ? 0 : request.getContentLength();
        if (bytes < 0) {
            throw new Problem(HttpStatus.LENGTH_REQUIRED, "a file needs a Content-Length");
        }
        try {
            Uploads.receive(
                    requireNonNullElse(content, InputStream.nullInputStream()),
                    in -> store.stage(artifact, path, in, bytes));
        } catch (IllegalArgumentException e) {
            throw Problem.badRequest(e.getMessage());
        }
    }

    /**
     * Completes the artifact in the store and then creates its resource, or throws {@link IllegalArgumentException}.
     *
     * @param ownHashes whether an agent within the installation computed the hashes. A user's hashes are never trusted.
     */
    public void commit(
            ArtifactRef artifact, List<FileEntry> files, boolean singleFile, Provenance provenance, boolean ownHashes)
            throws IOException {
        boolean sentByLink = store.hasLinks() && ownHashes;
        ArtifactMeta meta =
                store.commit(artifact, files, singleFile, provenance, sentByLink ? Check.SIZES : Check.HASHES);
        Artifact resource = provenance.resource(artifact, meta);
        if (artifact.type() == ArtifactType.CHECKPOINT) {
            // Training further on a marked checkpoint keeps what that has learnt.
            provenance.sourceArtifacts().stream()
                    .flatMap(id -> erasureOf(artifact.tenant(), id).stream())
                    .findFirst()
                    .ifPresent(erasure -> resource.getMetadata().getLabels().put(Labels.ERASURE, erasure));
        }
        resources.ensure(resource);
    }
}
