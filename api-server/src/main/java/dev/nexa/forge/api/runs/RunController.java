package dev.nexa.forge.api.runs;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.submissions.Admission;
import dev.nexa.forge.api.submissions.Submissions;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.resources.Pause;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.views.PipelineViews;
import dev.nexa.forge.views.RunRequest;
import dev.nexa.forge.views.RunView;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Header;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Starts, lists, reads, cancels, pauses and retries runs. */
@Controller("/api/runs")
@ExecuteOn(TaskExecutors.BLOCKING)
final class RunController {
    private final Resources resources;
    private final History history;
    private final ChangeFeed changes;
    private final Admission admission;
    private final Submissions submissions;
    private final RunViews views;

    RunController(
            Resources resources,
            History history,
            ChangeFeed changes,
            Admission admission,
            Submissions submissions,
            RunViews views) {
        this.resources = resources;
        this.history = history;
        this.changes = changes;
        this.admission = admission;
        this.submissions = submissions;
        this.views = views;
    }

    @Post(consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(value = "Starts a run", body = RunRequest.class)
    RunView start(Caller caller, @Header(Submissions.KEY_HEADER) @Nullable String key, @Body @Nullable InputStream body)
            throws IOException {
        RunRequest request = RequestBodies.read(body, RunRequest.class);
        return views.of(submissions.run(
                new Submissions.Request(caller, key, Json.SNAKE.valueToTree(request)),
                () -> admission.run(caller, request)));
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Lists runs, newest first and without their steps")
    List<RunView> list(
            Caller caller,
            Page page,
            @QueryValue @Nullable String status,
            @QueryValue @Nullable String pipeline,
            @QueryValue @Nullable String project) {
        History.Filter filter = new History.Filter(
                Filters.phases(status),
                null,
                Filters.given(pipeline).orElse(null),
                null,
                Filters.given(project).orElse(null),
                null,
                false);
        changes.flush();
        return history.list(PipelineRun.class, caller.tenant(), filter, page).stream()
                .map(RunViews::brief)
                .toList();
    }

    @Get("/{id}")
    @Secured(Permissions.READ)
    @Describe("Gives a run")
    RunView get(Caller caller, String id) {
        return views.of(history.run(caller.tenant(), id));
    }

    @Get("/{id}/graph")
    @Secured(Permissions.READ)
    @Describe("Gives the steps that each step of a run waits for")
    Map<String, List<String>> graph(Caller caller, String id) {
        return RunGraph.of(history.run(caller.tenant(), id).getSpec());
    }

    @Post(value = "/{id}/cancel", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Cancels a run")
    RunView cancel(Caller caller, String id) {
        Cancellation.of(resources, history.run(caller.tenant(), id));
        return get(caller, id);
    }

    @Post(value = "/{id}/pause", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Lets a run finish what is running, and start nothing more")
    RunView pause(Caller caller, String id) {
        return paused(caller, id, true);
    }

    @Post(value = "/{id}/resume", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Lets a paused run go on")
    RunView resume(Caller caller, String id) {
        return paused(caller, id, false);
    }

    @Post(value = "/{id}/retry", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(
            value = "Starts a new run of the same steps, in which the cache answers for those that completed",
            body = PipelineViews.Retry.class)
    RunView retry(
            Caller caller,
            String id,
            @Header(Submissions.KEY_HEADER) @Nullable String key,
            @Body @Nullable InputStream body)
            throws IOException {
        PipelineRun old = history.run(caller.tenant(), id);
        return views.of(submissions.retry(
                caller,
                key,
                old,
                RequestBodies.read(body, PipelineViews.Retry.class).from()));
    }

    private RunView paused(Caller caller, String id, boolean paused) {
        PipelineRun run = history.run(caller.tenant(), id);
        run.label(Labels.PARENT).ifPresent(step -> {
            throw new Problem(
                    HttpStatus.CONFLICT,
                    run.id() + " is the run of the step " + Names.toId(step) + ", and is paused and resumed with it");
        });
        Pause.set(resources, run, paused);
        return get(caller, id);
    }
}
