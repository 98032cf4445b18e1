package dev.nexa.forge.operator.children;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.attempts.JobPlanner;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.resources.Pause;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.platform.storage.PipelineVersions;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineRef;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpecBuilder;
import dev.nexa.forge.resources.PipelineRunStatus;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.PipelineSpecBuilder;
import dev.nexa.forge.schema.Schema;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Runs a pipeline step as a run of its own. */
record InnerRuns(Resources resources, PipelineVersions versions) {
    Optional<PipelineRun> of(Job job) {
        return resources.get(PipelineRun.class, job.tenant(), Names.runOf(job));
    }

    /** Throws {@link IllegalArgumentException} where there is no such pipeline. */
    JobStatus follow(Job job, Instant now) throws IOException {
        JobSpec spec = job.getSpec();
        Optional<PipelineRun> found = of(job);
        if (found.isEmpty()) {
            if (spec.cancel()) {
                return JobPlanner.cancel(job.status(), now);
            }
            resources.ensure(runFor(job));
            return job.status();
        }
        PipelineRun run = found.get();
        if (spec.cancel()) {
            Cancellation.of(resources, run);
        } else {
            Pause.set(resources, run, spec.paused());
        }
        PipelineRunStatus inner = run.status();
        JobStatus status = job.status()
                .change()
                .costUsd(inner.costUsd())
                .message(spec.paused() ? "paused" : "waiting for " + run.id())
                .build();
        if (!inner.phase().ended()) {
            return status;
        }
        return JobPlanner.end(
                status.change()
                        .result(inner.result())
                        .outputs(inner.outputs())
                        .cachedFrom(ChildJobs.cachedFrom(
                                RunJobs.byStep(resources, run).values()))
                        .build(),
                inner.phase(),
                inner.reason(),
                inner.message() == null ? null : run.id() + ": " + inner.message(),
                now);
    }

    private PipelineRun runFor(Job job) throws IOException {
        JobSpec step = job.getSpec();
        PipelineRef wanted = requireNonNull(step.pipeline());
        List<PipelineRun> outer = RunJobs.around(resources, job);
        if (outer.size() >= PipelineRef.MAX_DEPTH) {
            throw new IllegalArgumentException(
                    "pipelines may be " + PipelineRef.MAX_DEPTH + " deep within each other; does one run itself?");
        }
        PipelineSpec spec = wanted.name() == null
                ? Schema.CAMEL.read(Json.orEmpty(wanted.spec()), PipelineSpec.class)
                : stored(job.tenant(), wanted.name(), wanted.version());
        String name = wanted.name() != null
                ? wanted.name()
                : Names.innerPipeline(
                        job.label(Labels.PIPELINE).orElse(job.name()),
                        job.label(Labels.STEP).orElse("pipeline"));

        PipelineSpecBuilder inner = PipelineSpecBuilder.builder(spec)
                .metadata(Metadata.notes(spec.metadata(), step.metadata()))
                .expireAfter(null);
        Optional.ofNullable(step.timeout()).ifPresent(inner::deadline);
        outer.stream()
                .findFirst()
                .map(run -> run.getSpec().pipeline().project())
                .ifPresent(inner::project);
        return PipelineRun.of(
                Metadata.ownedBy(job, Names.runOf(job), Map.of(Labels.PIPELINE, name, Labels.PARENT, job.name())),
                PipelineRunSpecBuilder.builder()
                        .pipelineName(name)
                        .pipeline(inner.build())
                        .params(PipelineRef.arguments(step))
                        .pipelineVersion(wanted.name() == null ? null : PipelineVersions.hashOf(spec))
                        .noCache(Boolean.FALSE.equals(step.cache()))
                        .within(step.within())
                        .paused(step.paused())
                        .build());
    }

    private PipelineSpec stored(String tenant, String name, @Nullable String version) throws IOException {
        Optional<PipelineSpec> spec = version == null
                ? resources.get(Pipeline.class, tenant, name).map(Pipeline::getSpec)
                : versions.find(tenant, name, version);
        return spec.orElseThrow(() -> new IllegalArgumentException(
                version == null
                        ? "there is no stored pipeline '" + name + "'"
                        : "the pipeline '" + name + "' has no version '" + version + "'"));
    }
}
