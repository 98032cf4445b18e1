package dev.nexa.forge.api.pipelines;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.runs.RunViews;
import dev.nexa.forge.api.submissions.Submissions;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.PipelineVersions;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineStatus;
import dev.nexa.forge.views.PipelineViews;
import dev.nexa.forge.views.RunView;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Header;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Put;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Stores pipelines as kubectl would. */
@Controller("/api/pipelines")
@ExecuteOn(TaskExecutors.BLOCKING)
final class PipelineController {
    private final Resources resources;
    private final StoredPipelines pipelines;
    private final Submissions submissions;
    private final RunViews runs;

    PipelineController(Resources resources, StoredPipelines pipelines, Submissions submissions, RunViews runs) {
        this.resources = resources;
        this.pipelines = pipelines;
        this.submissions = submissions;
        this.runs = runs;
    }

    @Put(value = "/{name}", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(
            value = "Stores a pipeline. A new spec starts a run, unless its trigger is Manual or it has a schedule",
            body = PipelineViews.Definition.class)
    PipelineViews.Stored put(Caller caller, String name, @Body @Nullable InputStream body) throws IOException {
        return view(pipelines.put(
                caller,
                name,
                RequestBodies.read(body, PipelineViews.Definition.class).spec()));
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Lists stored pipelines by name")
    List<PipelineViews.Stored> list(Caller caller, Page page, @QueryValue(defaultValue = "") String prefix) {
        return page.of(
                pipelines.list(caller, prefix).map(PipelineController::view).toList());
    }

    @Get("/{name}")
    @Secured(Permissions.READ)
    @Describe("Gives a stored pipeline")
    PipelineViews.Stored get(Caller caller, String name) {
        return view(pipelines.find(caller, name));
    }

    @Delete("/{name}")
    @Secured(Permissions.WRITE)
    @Describe("Deletes a pipeline, and stops the runs that it started by itself. Their history and its versions stay")
    HttpStatus delete(Caller caller, String name) {
        resources.delete(
                Pipeline.class, caller.tenant(), pipelines.find(caller, name).name());
        return HttpStatus.NO_CONTENT;
    }

    @Post(value = "/{name}/runs", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(value = "Starts a run of a stored pipeline", body = PipelineViews.Start.class)
    RunView start(
            Caller caller,
            String name,
            @Header(Submissions.KEY_HEADER) @Nullable String key,
            @Body @Nullable InputStream body)
            throws IOException {
        PipelineViews.Start start = RequestBodies.read(body, PipelineViews.Start.class);
        JsonNode identity = Json.array().add(Names.fromId(name)).add(Json.SNAKE.<JsonNode>valueToTree(start));
        return runs.of(submissions.run(
                new Submissions.Request(caller, key, identity), () -> pipelines.run(caller, name, start)));
    }

    @Get("/{name}/versions")
    @Secured(Permissions.READ)
    @Describe("Lists the specs that a pipeline has had, newest first, also after it was deleted")
    List<PipelineViews.Version> versions(Caller caller, String name, Page page) throws IOException {
        return page.of(pipelines.versions(caller, name));
    }

    @Get("/{name}/versions/{version}")
    @Secured(Permissions.READ)
    @Describe("Gives one version, by its hash or its label")
    PipelineViews.Version version(Caller caller, String name, String version) throws IOException {
        return pipelines.version(caller, name, version);
    }

    static PipelineViews.Stored view(Pipeline pipeline) {
        PipelineStatus status = pipeline.status();
        return new PipelineViews.Stored(
                pipeline.name(),
                Json.CAMEL.valueToTree(pipeline.getSpec()),
                status.message(),
                Optional.ofNullable(status.lastRun()).map(Names::toId).orElse(null),
                Optional.ofNullable(status.lastRunPhase()).map(Phase::label).orElse(null),
                pipeline.createdAt(),
                PipelineVersions.hashOf(pipeline.getSpec()));
    }
}
