package dev.nexa.forge.api.mlflow;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.runs.Leaves;
import dev.nexa.forge.api.runs.RunSteps;
import dev.nexa.forge.api.store.OutputFiles;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunView;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.Map;

/** Reports a run that has ended as one MLflow run. Doing it again changes nothing there. */
@Singleton
public final class MlflowReporter {
    private final RunSteps steps;
    private final OutputFiles files;

    MlflowReporter(RunSteps steps, OutputFiles files) {
        this.steps = steps;
        this.files = files;
    }

    public void report(PipelineRun run, String delivery, MlflowServer server) throws IOException {
        PipelineSpec pipeline = run.getSpec().pipeline();
        String experiment = server.experiment(requireNonNullElse(
                requireNonNull(pipeline.mlflow()).experiment(),
                requireNonNullElse(pipeline.project(), run.getSpec().pipelineName())));
        RunSteps.Found found = steps.of(run);
        Instant end = requireNonNullElse(run.status().completedAt(), run.createdAt());

        String id = server.run(experiment, delivery, run.id(), run.createdAt());
        server.log(id, ofRun(found, end));
        for (RunSteps.Step step : found.steps()) {
            server.log(id, ofStep(step, end));
        }
        // It shows as running until everything has arrived.
        server.end(id, run.status().phase(), end);
    }

    private static MlflowBatch ofRun(RunSteps.Found found, Instant end) {
        RunView run = found.run();
        MlflowBatch batch = new MlflowBatch("", end);
        // A name with a dot could be taken for a step's, so a mapping stays one value.
        Json.orEmpty(run.params()).forEachEntry((name, value) -> batch.param(name, Leaves.text(value)));
        batch.metric("cost_usd", 0, run.totalCostUsd().doubleValue());
        batch.tag("forge.run_id", run.runId());
        batch.tag("forge.pipeline", run.pipeline());
        batch.tag("forge.pipeline_version", run.pipelineVersion());
        batch.tag("forge.project", run.project());
        batch.tag("forge.error", run.error() == null ? null : Leaves.text(run.error()));
        batch.tag("forge.omitted", found.omission().orElse(null));
        requireNonNullElse(run.metadata(), Map.<String, String>of())
                .forEach((name, value) -> batch.tag("forge.metadata." + name, Leaves.text(value)));
        requireNonNullElse(run.variants(), Map.<String, String>of())
                .forEach((step, name) -> batch.tag("forge.variants." + step, name));
        return batch;
    }

    private MlflowBatch ofStep(RunSteps.Step step, Instant end) {
        JobView job = step.job();
        MlflowBatch batch = new MlflowBatch(step.name() + ".", end);
        batch.tag("job_id", job.jobId());
        batch.tag("stage", job.jobType());
        batch.tag("status", job.cached() ? "cached" : job.status());
        batch.tag("error", job.error() == null ? null : Leaves.text(job.error()));
        requireNonNullElse(job.inputs(), Map.<String, String>of())
                .forEach((name, id) -> batch.tag("inputs." + name, id));
        job.outputs().forEach((name, id) -> batch.tag("outputs." + name, id));
        if (!step.composite()) {
            Leaves.of(job.payload()).forEach(leaf -> batch.param(leaf.getKey(), Leaves.text(leaf.getValue())));
        }
        batch.metric("cost_usd", 0, job.costUsd().doubleValue());
        if (step.completed(Stages.TRAIN)) {
            addLosses(step, batch);
        }
        JsonNode result = step.result();
        for (Map.Entry<String, JsonNode> leaf :
                Leaves.of(result.isObject() ? result : Json.object().set("value", result))) {
            JsonNode value = leaf.getValue();
            if (value.isNumber()) {
                batch.metric("result." + leaf.getKey(), 0, value.asDouble());
            } else if (!value.isNull()) {
                batch.tag("result." + leaf.getKey(), Leaves.text(value));
            }
        }
        return batch;
    }

    /** A failure of the artifact store is unchecked, so that it is not blamed on MLflow. */
    private void addLosses(RunSteps.Step step, MlflowBatch batch) {
        long count = step.result().path("steps").asLong();
        try {
            files.read(step.job(), "checkpoint", "metrics.json", content -> TrainingMetrics.read(content, count))
                    .ifPresentOrElse(
                            metrics -> metrics.addTo(batch),
                            () -> batch.tag(
                                    "losses", "The checkpoint's metrics.json is missing, damaged or too large."));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
