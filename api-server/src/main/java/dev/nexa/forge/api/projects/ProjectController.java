package dev.nexa.forge.api.projects;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.history.ProjectRepository;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.runs.RunViews;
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
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class ProjectController {
    private final ProjectRepository projects;
    private final History history;
    private final ChangeFeed changes;
    private final RunViews runs;

    ProjectController(ProjectRepository projects, History history, ChangeFeed changes, RunViews runs) {
        this.projects = projects;
        this.history = history;
        this.changes = changes;
        this.runs = runs;
    }

    @Get("/projects")
    @Describe("Lists projects by name")
    List<ProjectView> list(Caller caller, Page page, @QueryValue(defaultValue = "") String prefix) {
        changes.flush();
        return projects.findProjects(caller.tenant(), prefix, page.limit(), page.skip()).stream()
                .map(row -> new ProjectView(
                        row.project(),
                        row.runs(),
                        List.of(row.pipelines().split(" ", -1)),
                        row.cost(),
                        row.lastRunAt()))
                .toList();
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
