package dev.nexa.forge.api.runs;

import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.jobs.JobFeed;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunStatus;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunView;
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
        for (StepSpec step : run.getSpec().pipeline().steps()) {
            Job job = jobs.get(step.id());
            steps.put(step.id(), job == null ? withoutJob(run, step) : feed.view(job));
        }
        return view(run, Dollars.sum(steps.values().stream().map(JobView::costUsd)), steps);
    }

    /** For a list, which leaves the steps out. */
    static RunView brief(PipelineRun run) {
        return view(run, Dollars.parse(run.status().costUsd()), Map.of());
    }

    private static RunView view(PipelineRun run, BigDecimal cost, Map<String, JobView> steps) {
        PipelineRunStatus status = run.status();
        return new RunView(
                run.id(),
                run.getSpec().pipelineName(),
                status.phase().label(),
                status.phase() == Phase.FAILED ? status.message() : null,
                cost,
                run.createdAt(),
                status.completedAt(),
                steps);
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
