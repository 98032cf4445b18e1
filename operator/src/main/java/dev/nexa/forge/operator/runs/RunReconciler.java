package dev.nexa.forge.operator.runs;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.reconcile.Reconciler;
import dev.nexa.forge.operator.results.ResultStore;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.resources.Pause;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunStatus;
import dev.nexa.forge.resources.PipelineRunStatusBuilder;
import dev.nexa.forge.resources.StatusCondition;
import dev.nexa.forge.schema.Fault;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Clock;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Creates a run's Jobs as their turns come. */
public final class RunReconciler implements Reconciler<PipelineRun> {
    private final Resources resources;
    private final PipelineValidator validator;
    private final ResultStore results;
    private final Clock clock;

    public RunReconciler(Resources resources, PipelineValidator validator, ResultStore results, Clock clock) {
        this.resources = resources;
        this.validator = validator;
        this.results = results;
        this.clock = clock;
    }

    @Override
    public Class<PipelineRun> kind() {
        return PipelineRun.class;
    }

    @Override
    public Optional<Instant> reconcile(PipelineRun run) throws IOException {
        if (run.status().phase().ended()) {
            // A Job that was being created as the run was stopped shows up only now.
            jobsOf(run).values().forEach(this::cancel);
            report(run, run.status().phase() == Phase.COMPLETED ? run.status() : withLateCosts(run));
            return Optional.empty();
        }
        if (run.status().phase() == Phase.PENDING) {
            List<Fault> faults = validator.faults(run.getSpec());
            if (!faults.isEmpty()) {
                report(
                        run,
                        PipelineRunStatusBuilder.builder()
                                .phase(Phase.FAILED)
                                .reason(FailureReason.INVALID_SPEC)
                                .message(Fault.summary(faults))
                                .completedAt(clock.instant())
                                .build());
                return Optional.empty();
            }
        }
        Map<String, Job> jobs = jobsOf(run);
        RunPlanner.Plan plan = RunPlanner.plan(run, jobs, results, clock.instant());
        results.store(run, plan.files());
        plan.start().forEach(resources::ensure);
        plan.cancel().forEach(this::cancel);
        jobs.values().stream()
                .filter(job -> !plan.cancel().contains(job))
                .forEach(job -> Pause.set(resources, job, plan.paused()));
        if (!onlyCostOfAnEnding(run, plan.status(), jobs.values())) {
            report(run, plan.status());
        }
        return plan.recheckAt();
    }

    /** A report adds its cost a moment before its job ends, and one write then does for both. */
    private static boolean onlyCostOfAnEnding(PipelineRun run, PipelineRunStatus next, Collection<Job> jobs) {
        return run.status().observedGeneration() == run.generation()
                && PipelineRunStatusBuilder.builder(next)
                        .costUsd(run.status().costUsd())
                        .build()
                        .equals(run.status())
                && jobs.stream()
                        .map(Job::status)
                        .anyMatch(status -> !status.phase().ended()
                                && status.latestAttempt()
                                        .filter(attempt -> attempt.outcome() == Phase.COMPLETED)
                                        .isPresent());
    }

    /** An attempt that was stopped is priced after its job has ended. */
    private PipelineRunStatus withLateCosts(PipelineRun run) {
        BigDecimal cost = RunJobs.cost(jobsOf(run).values());
        return cost.compareTo(Dollars.parse(run.status().costUsd())) > 0
                ? PipelineRunStatusBuilder.builder(run.status())
                        .costUsd(Dollars.text(cost))
                        .build()
                : run.status();
    }

    private Map<String, Job> jobsOf(PipelineRun run) {
        return RunJobs.byStep(resources, run);
    }

    private void cancel(Job job) {
        Cancellation.of(resources, job);
    }

    private void report(PipelineRun run, PipelineRunStatus status) {
        PipelineRunStatus next = PipelineRunStatusBuilder.builder(status)
                .observedGeneration(run.generation())
                .conditions(StatusCondition.ofWork(
                        status.phase(),
                        status.reason(),
                        status.message(),
                        run.generation(),
                        run.status().conditions(),
                        clock.instant()))
                .build();
        if (!next.equals(run.status())) {
            resources.updateStatus(run.withStatus(next));
        }
    }
}
