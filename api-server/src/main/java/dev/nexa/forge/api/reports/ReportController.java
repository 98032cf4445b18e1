package dev.nexa.forge.api.reports;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.lineage.Ancestry;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.runs.RunSteps;
import dev.nexa.forge.api.store.OutputFiles;
import dev.nexa.forge.html.HtmlPage;
import dev.nexa.forge.resources.PipelineRun;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Serves a run's report. */
@Controller("/api/runs/{id}/report")
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class ReportController {
    private static final int DEFAULT_SAMPLES = 10;
    private static final int MAX_SAMPLES = 100;

    private final History history;
    private final RunSteps steps;
    private final OutputFiles files;
    private final Ancestry ancestry;

    ReportController(History history, RunSteps steps, OutputFiles files, Ancestry ancestry) {
        this.history = history;
        this.steps = steps;
        this.files = files;
        this.ancestry = ancestry;
    }

    @Get(produces = MediaType.TEXT_HTML)
    @Describe("Gives one self-contained HTML page about a run that has ended")
    HttpResponse<?> get(Caller caller, String id, @QueryValue @Nullable String samples) throws IOException {
        int shown = samples(samples);
        PipelineRun run = history.run(caller.tenant(), id);
        if (!run.status().phase().ended()) {
            throw new Problem(HttpStatus.CONFLICT, run.id() + " has not ended, so its report would be incomplete");
        }
        RunSteps.Found found = steps.of(run);
        HtmlPage page = new HtmlPage("Report on " + found.run().pipeline());
        RunSections.overview(found, run.getSpec().pipeline().description(), page);
        StageSections.data(found.steps(), page);
        Excerpts excerpts = new Excerpts(files, shown);
        for (RunSteps.Step step : found.steps()) {
            StageSections.add(step, excerpts, page);
        }
        RunSections.lineage(ancestry.of(caller.tenant(), RunSections.artifacts(found)), page);
        RunSections.cost(found, page);
        return HttpResponse.ok(page.bytes())
                .contentType(MediaType.TEXT_HTML + "; charset=utf-8")
                .header("Content-Disposition", "attachment; filename=\"" + run.id() + ".html\"");
    }

    /** The framework would take a value that is no number for an absent one. */
    private static int samples(@Nullable String given) {
        if (given == null) {
            return DEFAULT_SAMPLES;
        }
        if (!given.matches("\\d{1,3}") || Integer.parseInt(given) > MAX_SAMPLES) {
            throw Problem.badRequest("samples must be a number from 0 to " + MAX_SAMPLES);
        }
        return Integer.parseInt(given);
    }
}
