package dev.nexa.forge.api.artifacts;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.registry.Checkpoints;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.api.store.CheckedDownloads;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactType;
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
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads artifacts. */
@Controller("/api/artifacts")
@ExecuteOn(TaskExecutors.BLOCKING)
final class ArtifactController {
    private final Resources resources;
    private final Artifacts artifacts;
    private final ArtifactViews views;
    private final Checkpoints checkpoints;
    private final CheckedDownloads downloads;

    ArtifactController(
            Resources resources,
            Artifacts artifacts,
            ArtifactViews views,
            Checkpoints checkpoints,
            CheckedDownloads downloads) {
        this.resources = resources;
        this.artifacts = artifacts;
        this.views = views;
        this.checkpoints = checkpoints;
        this.downloads = downloads;
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Lists the artifacts, newest first")
    List<ArtifactView> list(
            Caller caller,
            Page page,
            @QueryValue @Nullable String type,
            @QueryValue @Nullable String status,
            @QueryValue("job_id") @Nullable String jobId)
            throws IOException {
        String wantedType = Filters.oneOf(
                "type",
                type,
                Stream.of(ArtifactType.values()).map(ArtifactType::label).toList());
        String wantedStatus = Filters.oneOf("status", status, ArtifactViews.STATUSES);
        List<Artifact> wanted = resources.list(Artifact.class, caller.tenant(), Map.of()).stream()
                .filter(artifact -> wantedType == null
                        || wantedType.equals(artifact.getSpec().type().label()))
                .filter(artifact -> wantedStatus == null || wantedStatus.equals(ArtifactViews.status(artifact)))
                .filter(Filters.given(jobId)
                        .map(id -> views.outputOf(caller.tenant(), id))
                        .orElse(artifact -> true))
                .sorted(Comparator.comparing(Artifact::createdAt).reversed().thenComparing(Artifact::name))
                .toList();
        List<ArtifactView> described = new ArrayList<>();
        for (Artifact artifact : page.of(wanted)) {
            described.add(views.of(artifact));
        }
        return described;
    }

    @Get("/{id}")
    @Secured(Permissions.FETCH)
    @Describe("Gives the hash, files and manifest of an artifact or a registered model")
    ArtifactView get(Caller caller, String id) throws IOException {
        Artifact artifact = Problem.find(
                resources, Artifact.class, "artifact", caller.tenant(), checkpoints.resolve(caller.tenant(), id));
        ArtifactView view = views.of(artifact);
        // An output that stayed with its worker has a manifest but no files.
        if (!view.status().equals("stored") && artifact.getSpec().reported() == null) {
            // This call throws the specific error for an artifact of a newer format.
            artifacts.find(caller.tenant(), artifact.id());
            throw Artifacts.notStored(id);
        }
        return view;
    }

    @Get(value = "/{id}/file", produces = MediaType.ALL)
    @Secured(Permissions.FETCH)
    @Describe("Downloads a file of an artifact")
    HttpResponse<?> file(Caller caller, String id, @QueryValue String path) throws IOException {
        return downloads.file(caller.tenant(), checkpoints.resolve(caller.tenant(), id), path);
    }
}
