package dev.nexa.forge.api.projects;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Roles;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.history.Recorder;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.runs.RunViews;
import dev.nexa.forge.platform.sql.Database;
import dev.nexa.forge.views.ComparisonView;
import dev.nexa.forge.views.ProjectView;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.util.List;

/** Groups and compares runs. A project exists from its first run on. */
@Controller("/api")
@Secured(Roles.TENANT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class ProjectController {
    private final Database database;
    private final History history;
    private final Recorder recorder;
    private final RunViews runs;

    ProjectController(Database database, History history, Recorder recorder, RunViews runs) {
        this.database = database;
        this.history = history;
        this.recorder = recorder;
        this.runs = runs;
    }

    @Get("/projects")
    @Describe("Lists projects by name")
    List<ProjectView> list(Caller caller, Page page, @QueryValue(defaultValue = "") String prefix) {
        recorder.flush();
        // A result may hold an escaped NUL, which PostgreSQL's JSON operators refuse.
        return database.query(
                """
                select project, count(*), string_agg(distinct pipeline, ' ' order by pipeline),
                  coalesce(sum((replace(body, '\\u0000', '\\u0020')::json -> 'status' ->> 'costUsd')::numeric), 0), max(created_at)
                from history
                where kind = 'PipelineRun' and tenant = ? and starts_with(project, ?) and parent is null
                group by project order by project collate "C" limit ? offset ?
                """,
                row -> new ProjectView(
                        row.getString(1),
                        row.getLong(2),
                        List.of(row.getString(3).split(" ", -1)),
                        row.getBigDecimal(4),
                        row.getTimestamp(5).toInstant()),
                caller.tenant(),
                prefix,
                page.limit(),
                page.skip());
    }

    @Get("/compare/{ids}")
    @Describe("Sets the parameters, metrics and costs of runs side by side. Commas separate their ids")
    ComparisonView compare(Caller caller, String ids) {
        List<String> wanted = List.of(ids.split(",", -1));
        if (wanted.size() > ComparisonView.MAX_RUNS) {
            throw Problem.badRequest("at most " + ComparisonView.MAX_RUNS + " runs can be compared at once");
        }
        return RunComparison.of(wanted.stream()
                .map(id -> runs.of(history.run(caller.tenant(), id)))
                .toList());
    }
}
