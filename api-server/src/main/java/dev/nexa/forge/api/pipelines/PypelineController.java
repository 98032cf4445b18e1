package dev.nexa.forge.api.pipelines;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.runs.RunViews;
import dev.nexa.forge.api.submissions.Submissions;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.Pypeline;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.views.PipelineViews;
import dev.nexa.forge.views.RunView;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Header;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Serves PypeLine's routes, so that its clients need only a new address and key. */
@Controller("/api/v1")
@ExecuteOn(TaskExecutors.BLOCKING)
final class PypelineController {
    private final StoredPipelines pipelines;
    private final ScheduleController schedules;
    private final Submissions submissions;
    private final History history;
    private final RunViews runs;

    PypelineController(
            StoredPipelines pipelines,
            ScheduleController schedules,
            Submissions submissions,
            History history,
            RunViews runs) {
        this.pipelines = pipelines;
        this.schedules = schedules;
        this.submissions = submissions;
        this.history = history;
        this.runs = runs;
    }

    @Get("/pipelines")
    @Secured(Permissions.READ)
    @Describe("Lists stored pipelines, all of them unless there is a limit")
    List<PipelineViews.Stored> list(Caller caller, Page page) {
        return page.orAll()
                .of(pipelines.list(caller, "").map(PipelineController::view).toList());
    }

    @Get("/pipelines/{id}")
    @Secured(Permissions.READ)
    @Describe("Gives a stored pipeline")
    PipelineViews.Stored get(Caller caller, String id) {
        return PipelineController.view(pipelines.find(caller, Pypeline.pipelineName(id)));
    }

    @Post(value = "/pipelines", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(value = "Starts the pipeline that the body names", body = PypelineBodies.Invoke.class)
    PypelineBodies.Started trigger(
            Caller caller, @Header(Submissions.KEY_HEADER) @Nullable String key, @Body @Nullable InputStream body)
            throws IOException {
        PypelineBodies.Invoke invoke = RequestBodies.read(body, PypelineBodies.Invoke.class);
        if (invoke.pipelineId() == null) {
            throw new InvalidInputException("", "'pipeline_id' is required");
        }
        return start(caller, key, invoke.pipelineId(), invoke);
    }

    @Post(value = "/pipelines/invoke/{id}", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(value = "Starts a run, or one for each scenario", body = PypelineBodies.Invoke.class)
    PypelineBodies.Started invoke(
            Caller caller,
            String id,
            @Header(Submissions.KEY_HEADER) @Nullable String key,
            @Body @Nullable InputStream body)
            throws IOException {
        PypelineBodies.Invoke invoke = RequestBodies.read(body, PypelineBodies.Invoke.class);
        if (invoke.pipelineId() != null && !invoke.pipelineId().equals(id)) {
            throw new InvalidInputException("/pipeline_id", "the route names another pipeline");
        }
        return start(caller, key, id, invoke);
    }

    @Get("/pipelines/results/{id}")
    @Secured(Permissions.READ)
    @Describe("Gives a run's results by step, or 202 until it has ended")
    HttpResponse<PypelineBodies.Results> results(Caller caller, String id) {
        RunView run = runs.of(history.run(caller.tenant(), id));
        if (!run.phase().ended()) {
            return HttpResponse.accepted()
                    .body(new PypelineBodies.Results(run.runId(), "pending", "the run has not ended", null));
        }
        Map<String, JsonNode> results = new LinkedHashMap<>();
        run.steps().forEach((name, step) -> {
            if (step.phase() == Phase.COMPLETED) {
                results.put(name, requireNonNullElse(step.result(), NullNode.instance));
            }
        });
        return HttpResponse.ok(new PypelineBodies.Results(
                run.runId(),
                run.phase() == Phase.COMPLETED ? "complete" : run.status(),
                requireNonNullElse(run.error(), "the run is " + run.status()),
                results));
    }

    @Get("/schedules")
    @Secured(Permissions.READ)
    @Describe("Lists schedules, all of them unless there is a limit")
    List<PipelineViews.Scheduled> schedules(Caller caller, Page page) {
        return schedules.list(caller, page.orAll(), "", null);
    }

    @Post(value = "/schedules", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(
            value = "Starts a scheduled pipeline now, or turns its schedule on or off",
            body = PypelineBodies.Trigger.class)
    PypelineBodies.Triggered manage(
            Caller caller, @Header(Submissions.KEY_HEADER) @Nullable String key, @Body @Nullable InputStream body)
            throws IOException {
        PypelineBodies.Trigger trigger = RequestBodies.read(body, PypelineBodies.Trigger.class);
        PipelineViews.Scheduled schedule = schedules.get(caller, Pypeline.pipelineName(trigger.scheduleId()));
        Boolean enabled = trigger.enabled();
        if (enabled != null) {
            pipelines.change(caller, schedule.pipeline(), spec -> spec.suspended(!enabled));
            return new PypelineBodies.Triggered(trigger.scheduleId(), enabled, null);
        }
        PypelineBodies.Started started =
                start(caller, key, schedule.pipeline(), new PypelineBodies.Invoke(null, null, List.of()));
        return new PypelineBodies.Triggered(
                trigger.scheduleId(), !schedule.schedule().suspend(), started.executionId());
    }

    /** Every scenario is checked before the first starts. */
    private PypelineBodies.Started start(Caller caller, @Nullable String key, String id, PypelineBodies.Invoke invoke) {
        Pipeline pipeline = pipelines.find(caller, Pypeline.pipelineName(id));
        List<PipelineRunSpec> wanted = Scenarios.of(invoke, pipeline.getSpec()).stream()
                .map(start -> pipelines.run(caller, pipeline.name(), start))
                .toList();
        JsonNode identity = Json.array().add(pipeline.name()).add(Json.SNAKE.<JsonNode>valueToTree(invoke));
        List<PypelineBodies.Execution> started = new ArrayList<>();
        for (PipelineRunSpec run : wanted) {
            String ownKey = key == null || started.isEmpty() ? key : Sha256.of(key + "\n" + started.size());
            started.add(new PypelineBodies.Execution(submissions
                    .run(new Submissions.Request(caller, ownKey, identity), () -> run)
                    .id()));
        }
        return new PypelineBodies.Started(started.get(0).executionId(), id, "starting", started);
    }
}
