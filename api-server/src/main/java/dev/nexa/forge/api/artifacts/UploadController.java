package dev.nexa.forge.api.artifacts;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.problems.Uploads;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.Provenance;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.settings.Limits;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.views.UploadRequest;
import dev.nexa.forge.views.UploadView;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Put;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Receives uploads in three steps: announce, send each file, complete. The id derives from the content, so nothing is
 * sent twice.
 */
@Controller("/api/uploads")
@Secured(Permissions.WRITE)
@ExecuteOn(TaskExecutors.BLOCKING)
final class UploadController {
    /** Every run announces its files again, and rehashing a larger stored copy would delay it. */
    private static final long MAX_RECHECKED_BYTES = 100_000_000;

    private final Artifacts artifacts;
    private final ArtifactStore store;
    private final Limits limits;

    UploadController(Artifacts artifacts, ArtifactStore store, Settings settings) {
        this.limits = settings.limits();
        this.artifacts = artifacts;
        this.store = store;
    }

    @Post(consumes = MediaType.ALL)
    @Describe(value = "Announces an upload", body = UploadRequest.class)
    UploadView announce(Caller caller, @Body @Nullable InputStream body) throws IOException {
        UploadRequest request = RequestBodies.read(body, UploadRequest.class);
        request.files().forEach(file -> requireWithinLimit(file.path(), file.bytes()));
        try {
            ArtifactFiles.requireTree(
                    request.files().stream().map(UploadRequest.Item::path).toList());
        } catch (IllegalArgumentException e) {
            throw Problem.badRequest(e.getMessage());
        }
        ArtifactRef artifact = artifactFor(caller, request);
        if (request.entries().stream().mapToLong(FileEntry::bytes).sum() <= MAX_RECHECKED_BYTES) {
            store.reopenIfDamaged(artifact);
        }
        return store.find(artifact).isPresent()
                ? commit(caller, artifact, request)
                : new UploadView(artifact.id(), false);
    }

    @Put(value = "/{id}/file", consumes = MediaType.ALL)
    @Describe(value = "Sends a file of an upload", body = byte[].class)
    HttpStatus send(
            Caller caller,
            String id,
            @QueryValue String path,
            HttpRequest<?> request,
            @Body @Nullable InputStream content)
            throws IOException {
        ArtifactRef artifact = announced(caller, id);
        requireWithinLimit(path, request.getContentLength());
        artifacts.stage(artifact, path, request, content);
        return HttpStatus.NO_CONTENT;
    }

    @Put(value = "/{id}/files", consumes = MediaType.ALL)
    @Describe(value = "Sends small files of an upload as a ZIP archive", body = byte[].class)
    HttpStatus sendBundle(Caller caller, String id, @Body @Nullable InputStream content) throws IOException {
        ArtifactRef artifact = announced(caller, id);
        Uploads.receive(requireNonNullElse(content, InputStream.nullInputStream()), body -> {
            Map<String, byte[]> files = Bundle.read(body);
            files.forEach((path, bytes) -> requireWithinLimit(path, bytes.length));
            try {
                store.stageAll(artifact, files);
            } catch (IllegalArgumentException e) {
                throw Problem.badRequest(e.getMessage());
            }
        });
        return HttpStatus.NO_CONTENT;
    }

    @Post(value = "/{id}/complete", consumes = MediaType.ALL)
    @Describe(value = "Checks an upload's hashes and makes its artifact", body = UploadRequest.class)
    UploadView complete(Caller caller, String id, @Body @Nullable InputStream body) throws IOException {
        UploadRequest request = RequestBodies.read(body, UploadRequest.class);
        ArtifactRef artifact = artifactFor(caller, request);
        if (!artifact.id().equals(id)) {
            throw Problem.badRequest("these files are not those that were announced as " + id);
        }
        return commit(caller, artifact, request);
    }

    private UploadView commit(Caller caller, ArtifactRef artifact, UploadRequest request) throws IOException {
        try {
            artifacts.commit(
                    artifact, request.entries(), request.singleFile(), Provenance.upload(caller.name()), false);
        } catch (IllegalArgumentException e) {
            throw Problem.badRequest(e.getMessage());
        }
        return new UploadView(artifact.id(), true);
    }

    private static ArtifactRef announced(Caller caller, String id) {
        ArtifactType type = Arrays.stream(ArtifactType.values())
                .filter(candidate -> Names.isArtifactId(id) && id.startsWith(candidate.prefix()))
                .findFirst()
                .orElseThrow(() -> Problem.notFound("upload", id));
        return new ArtifactRef(caller.tenant(), type, Names.fromId(id));
    }

    private static ArtifactRef artifactFor(Caller caller, UploadRequest request) {
        return new ArtifactRef(
                caller.tenant(),
                request.type(),
                Names.content(request.type(), FileEntry.contentHash(request.entries()), request.singleFile()));
    }

    private void requireWithinLimit(String path, long bytes) {
        if (bytes > limits.uploadGb() * 1e9) {
            throw new Problem(
                    HttpStatus.REQUEST_ENTITY_TOO_LARGE,
                    path + " has " + bytes + " bytes, and the limit is " + limits.uploadGb() + " GB");
        }
    }
}
