package dev.nexa.forge.api.runs;

import dev.nexa.forge.api.attempts.JobFeed;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.pipelines.ParameterValues;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.PipelineRunStatus;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunView;
import dev.nexa.forge.views.RunViewBuilder;
import jakarta.inject.Singleton;
import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.Map;

/** Shows a run with its steps. */
@Singleton
public final class RunViews {
    private final History history;
    private final JobFeed feed;

    RunViews(History history, JobFeed feed) {
        this.history = history;
        this.feed = feed;
    }

    public RunView of(PipelineRun run) {
        Map<String, Job> jobs = history.jobsOf(run);
        Map<String, JobView> steps = new LinkedHashMap<>();
        for (PipelineWork work : PipelineWork.all(PipelineWork.chosen(run.getSpec()))) {
            StepSpec step = work.step();
            Job job = jobs.get(step.id());
            // A fallback or a handler is shown once it has been triggered.
            boolean decided = job != null
                    || run.status().unstarted().stream()
                            .anyMatch(ended -> ended.step().equals(step.id()));
            if (work.role() == PipelineWork.Role.STEP || (work.role() == PipelineWork.Role.PART && decided)) {
                steps.put(step.id(), job == null ? withoutJob(run, step) : feed.view(job));
            }
        }
        return view(run, Dollars.sum(steps.values().stream().map(JobView::costUsd)), steps);
    }

    /** Returns a view without the steps, for lists. */
    public static RunView brief(PipelineRun run) {
        return view(run, Dollars.parse(run.status().costUsd()), Map.of());
    }

    private static RunView view(PipelineRun run, BigDecimal cost, Map<String, JobView> steps) {
        PipelineRunStatus status = run.status();
        PipelineRunSpec spec = run.getSpec();
        return RunViewBuilder.builder()
                .requestedBy(run.annotation(Annotations.REQUESTED_BY).orElse(null))
                .runId(run.id())
                .pipeline(spec.pipelineName())
                .status(status.phase().label())
                .error(status.phase() == Phase.FAILED ? status.message() : null)
                .reason(status.reason())
                .totalCostUsd(cost)
                .createdAt(run.createdAt())
                .completedAt(status.completedAt())
                .steps(steps)
                .params(ParameterValues.of(spec))
                .variants(spec.variants())
                .project(spec.pipeline().project())
                .pipelineVersion(spec.pipelineVersion())
                .metadata(spec.pipeline().metadata())
                .result(status.result())
                .outputs(status.outputs() == null ? null : Names.toIds(status.outputs()))
                .paused(spec.paused() && !status.phase().ended())
                .build();
    }

    private static JobView withoutJob(PipelineRun run, StepSpec step) {
        Phase otherwise = run.status().phase() == Phase.CANCELLED ? Phase.CANCELLED : Phase.PENDING;
        return run.status().unstarted().stream()
                .filter(ended -> ended.step().equals(step.id()))
                .findFirst()
                .map(ended -> JobView.unstarted(run.tenant(), step, ended.phase(), ended.reason(), ended.message()))
                .orElseGet(() -> JobView.unstarted(run.tenant(), step, otherwise, null, null));
    }
}
