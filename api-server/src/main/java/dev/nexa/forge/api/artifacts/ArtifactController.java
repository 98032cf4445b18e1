package dev.nexa.forge.api.artifacts;

import dev.nexa.forge.api.accounts.Caller;
import dev.nexa.forge.api.accounts.Roles;
import dev.nexa.forge.api.openapi.Describe;
import dev.nexa.forge.storage.ArtifactMeta;
import dev.nexa.forge.storage.ArtifactStore;
import dev.nexa.forge.views.ArtifactView;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;

/** Reads artifacts. */
@Controller("/api/artifacts")
@Secured(Roles.TENANT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class ArtifactController {
    private final Artifacts artifacts;
    private final ArtifactStore store;

    ArtifactController(Artifacts artifacts, ArtifactStore store) {
        this.artifacts = artifacts;
        this.store = store;
    }

    @Get("/{id}")
    @Describe("Gives an artifact's hash, files and manifest")
    ArtifactView get(Caller caller, String id) throws IOException {
        Artifacts.Stored artifact = artifacts.find(caller.tenant(), id);
        ArtifactMeta meta = artifact.meta();
        return new ArtifactView(
                artifact.ref().id(),
                meta.kind(),
                meta.uri(),
                meta.hash(),
                meta.bytes(),
                meta.files(),
                store.manifest(artifact.ref()));
    }

    @Get(value = "/{id}/file", produces = MediaType.ALL)
    @Describe("Downloads a file of an artifact")
    HttpResponse<?> file(Caller caller, String id, @QueryValue String path) throws IOException {
        return artifacts.download(artifacts.find(caller.tenant(), id), path);
    }
}
