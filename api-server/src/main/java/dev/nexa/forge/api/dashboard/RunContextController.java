package dev.nexa.forge.api.dashboard;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.runs.RunViews;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.views.RunView;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Serves runs together with their contexts. */
@Controller("/api/dashboard")
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class RunContextController {
    private final History history;
    private final SearchRepository repository;
    private final ChangeFeed changes;
    private final RunViews views;
    private final WorkContexts contexts;
    private final WorkStates states;

    /** {@code stepStates} has only the steps whose state is not their status. */
    record RunInContext(RunView run, WorkContexts.RunContext context, Map<String, String> stepStates) {}

    record LatestRunView(String pipeline, String runId, String state) {}

    RunContextController(
            History history,
            SearchRepository repository,
            ChangeFeed changes,
            RunViews views,
            WorkContexts contexts,
            WorkStates states) {
        this.history = history;
        this.repository = repository;
        this.changes = changes;
        this.views = views;
        this.contexts = contexts;
        this.states = states;
    }

    @Get("/runs")
    @Describe("Lists runs with their data and origins, newest first and without their steps")
    List<RunInContext> list(
            Caller caller, Page page, @QueryValue @Nullable String status, @QueryValue @Nullable String pipeline) {
        History.Filter filter = new History.Filter(
                Filters.phases(status), null, Filters.given(pipeline).orElse(null), null);
        changes.flush();
        return history.list(PipelineRun.class, caller.tenant(), filter, page).stream()
                .map(run -> new RunInContext(RunViews.brief(run), contexts.of(run), Map.of()))
                .toList();
    }

    @Get("/runs/{id}")
    @Describe("Gives a run with its data, its origin, and whether it is being paused or cancelled")
    RunInContext get(Caller caller, String id) {
        PipelineRun run = history.run(caller.tenant(), id);
        return new RunInContext(views.of(run), contexts.of(run), states.ofSteps(run));
    }

    @Get("/latest-runs")
    @Describe("Lists the newest run of every pipeline that has run, however it was started")
    List<LatestRunView> latest(Caller caller) {
        changes.flush();
        return repository.findLatestRuns(caller.tenant()).stream()
                .map(run -> new LatestRunView(
                        run.pipeline(),
                        Names.toId(run.name()),
                        run.ended() ? run.status() : states.of(history.run(caller.tenant(), run.name()))))
                .toList();
    }
}
