package dev.nexa.forge.api.runs;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.ApiServer;
import dev.nexa.forge.api.accounts.Caller;
import dev.nexa.forge.api.accounts.Roles;
import dev.nexa.forge.api.jobs.JobFeed;
import dev.nexa.forge.api.openapi.Describe;
import dev.nexa.forge.api.problems.Bodies;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Cancellation;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.PipelineRunStatus;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.Resources;
import dev.nexa.forge.resources.RunJobs;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunRequest;
import dev.nexa.forge.views.RunView;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Starts, reads and cancels runs. */
@Controller("/api/runs")
@Secured(Roles.TENANT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class RunController {
    private final Resources resources;
    private final Settings settings;
    private final JobFeed feed;
    private final Map<String, String> labels;

    RunController(Resources resources, Settings settings, JobFeed feed, ApiServer.Parts parts) {
        this.resources = resources;
        this.settings = settings;
        this.feed = feed;
        this.labels = parts.runLabels();
    }

    @Post(consumes = MediaType.ALL)
    @Describe(value = "Starts a run", body = RunRequest.class)
    RunView start(Caller caller, @Body @Nullable InputStream body) throws IOException {
        RunRequest request = Bodies.read(body, RunRequest.class);
        JsonNode params = Json.SNAKE.valueToTree(request.params());
        InputCheck inputs =
                (input, type) -> InputCheck.FORM.problem(input, type).or(() -> artifactProblem(caller, input, type));
        PipelineSpec pipeline = new PipelineValidator(new WorkValidator(settings.catalogue(), inputs))
                .check(request.spec(), params, request.from());
        ObjectMeta metadata = Metadata.of(caller.tenant(), Names.newRun(), labels);
        metadata.getLabels().put(Labels.PIPELINE, request.name());
        return view(resources.create(PipelineRun.of(
                metadata,
                new PipelineRunSpec(request.name(), pipeline, params, request.from(), request.noCache(), false))));
    }

    @Get("/{id}")
    @Describe("Gives a run")
    RunView get(Caller caller, String id) {
        return view(find(caller, id));
    }

    @Post(value = "/{id}/cancel", consumes = MediaType.ALL)
    @Describe("Cancels a run")
    RunView cancel(Caller caller, String id) {
        Cancellation.of(resources, find(caller, id));
        return view(find(caller, id));
    }

    private PipelineRun find(Caller caller, String id) {
        return Problem.find(resources, PipelineRun.class, "run", caller.tenant(), id);
    }

    private Optional<String> artifactProblem(Caller caller, String input, ArtifactType wanted) {
        if (InputCheck.isUri(input)) {
            return Optional.empty();
        }
        Optional<ArtifactType> type = resources
                .get(Artifact.class, caller.tenant(), Names.fromId(input))
                .map(artifact -> artifact.getSpec().type());
        if (type.isEmpty()) {
            return Optional.of("there is no artifact " + input);
        }
        return type.filter(given -> !wanted.accepts(given))
                .map(given -> "needs a " + wanted.label() + ", but " + input + " is of type " + given.label());
    }

    private RunView view(PipelineRun run) {
        PipelineRunStatus status = run.status();
        Map<String, Job> jobs = RunJobs.byStep(resources, run);
        Map<String, JobView> steps = new LinkedHashMap<>();
        for (StepSpec step : run.getSpec().pipeline().steps()) {
            Job job = jobs.get(step.id());
            steps.put(
                    step.id(),
                    job == null
                            ? withoutJob(run, step)
                            : JobView.of(job, feed.progress(job).orElse(null)));
        }
        return new RunView(
                run.id(),
                run.getSpec().pipelineName(),
                status.phase().label(),
                status.phase() == Phase.FAILED ? status.message() : null,
                Dollars.sum(steps.values().stream().map(JobView::costUsd)),
                run.createdAt(),
                status.completedAt(),
                steps);
    }

    private static JobView withoutJob(PipelineRun run, StepSpec step) {
        return run.status().unstarted().stream()
                .filter(ended -> ended.step().equals(step.id()))
                .findFirst()
                .map(ended -> JobView.unstarted(run.tenant(), step, ended.phase(), ended.reason(), ended.message()))
                .orElseGet(() -> JobView.unstarted(run.tenant(), step, Phase.PENDING, null, null));
    }
}
