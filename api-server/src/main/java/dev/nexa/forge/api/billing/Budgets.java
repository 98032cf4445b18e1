package dev.nexa.forge.api.billing;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.api.attempts.AttemptTerminator;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.tenants.Tenant;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRef;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.stages.Stages;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.math.BigDecimal;
import java.time.Clock;
import java.time.YearMonth;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Stops jobs once their tenant's month, or their run, has reached its budget. The usage of running attempts counts. */
@Singleton
public final class Budgets {
    private final Tenants tenants;
    private final TenantProvisioner provisioner;
    private final History history;
    private final Billing billing;
    private final Statements statements;
    private final Resources resources;
    private final Clock clock;

    Budgets(
            Tenants tenants,
            TenantProvisioner provisioner,
            History history,
            Billing billing,
            Statements statements,
            Resources resources,
            Clock clock) {
        this.tenants = tenants;
        this.provisioner = provisioner;
        this.history = history;
        this.billing = billing;
        this.statements = statements;
        this.resources = resources;
        this.clock = clock;
    }

    /** Rejects new work from a tenant whose monthly budget is spent. */
    public void requireRemainingBudget(String tenant) {
        ofMonth(tenant).ifPresent(cause -> {
            throw new Problem(HttpStatus.PAYMENT_REQUIRED, cause);
        });
    }

    /** Fails the job's running attempt if a budget is spent, and returns the reason. */
    public Optional<String> stopIfSpent(Job job) {
        if (!stoppable(job)) {
            return Optional.empty();
        }
        Optional<String> cause = ofMonth(job.tenant())
                .or(() -> RunJobs.around(resources, job).stream()
                        .filter(run -> run.getSpec().pipeline().budgetUsd() != null)
                        .flatMap(run -> ofRun(run, jobsOf(run)).stream())
                        .findFirst());
        cause.ifPresent(found -> stop(List.of(job), found));
        return cause;
    }

    public void enforce() {
        for (PipelineRun run : history.unfinishedWithBudget()) {
            if (provisioner.serves(run.tenant())) {
                List<Job> jobs = jobsOf(run);
                ofRun(run, jobs).ifPresent(cause -> stop(jobs, cause));
            }
        }
        for (Tenant tenant : tenants.listOrderByName()) {
            BigDecimal budget = tenant.monthlyBudgetUsd();
            if (budget != null && provisioner.serves(tenant.name())) {
                List<Job> jobs = history.unfinishedJobs(tenant.name());
                if (!jobs.isEmpty()) {
                    ofMonth(tenant.name(), budget, jobs).ifPresent(cause -> stop(jobs, cause));
                }
            }
        }
    }

    private void stop(List<Job> jobs, String cause) {
        jobs.stream()
                .filter(Budgets::stoppable)
                .forEach(job ->
                        AttemptTerminator.fail(resources, job, FailureReason.BUDGET_EXCEEDED, cause, clock.instant()));
    }

    /** Registry steps are free, so a budget never stops them. */
    private static boolean stoppable(Job job) {
        return job.status().latestAttempt().filter(Attempt::open).isPresent()
                && Stages.find(job.getSpec().uses())
                        .filter(Stages::changesRegistry)
                        .isEmpty();
    }

    private Optional<String> ofMonth(String tenant) {
        return tenants.findById(tenant)
                .map(Tenant::monthlyBudgetUsd)
                .flatMap(budget -> ofMonth(tenant, budget, history.unfinishedJobs(tenant)));
    }

    private Optional<String> ofMonth(String tenant, BigDecimal budget, List<Job> unfinished) {
        YearMonth month = YearMonth.from(clock.instant().atOffset(ZoneOffset.UTC));
        BigDecimal spent = running(unfinished).add(statements.total(tenant, month));
        return spent.compareTo(budget) < 0
                ? Optional.empty()
                : Optional.of("%s has cost $%s, and the month's budget is $%s; the administrator can raise it"
                        .formatted(month, Dollars.text(spent), Dollars.text(budget)));
    }

    /** The run must have a budget. */
    private Optional<String> ofRun(PipelineRun run, List<Job> unfinished) {
        BigDecimal budget =
                BigDecimal.valueOf(requireNonNull(run.getSpec().pipeline().budgetUsd()));
        BigDecimal spent = running(unfinished).add(Dollars.sum(withInner(run, 0).map(statements::total)));
        return spent.compareTo(budget) < 0
                ? Optional.empty()
                : Optional.of("the run has cost $%s, and its budget is $%s"
                        .formatted(Dollars.text(spent), Dollars.text(budget)));
    }

    private BigDecimal running(List<Job> jobs) {
        return Dollars.sum(jobs.stream().map(billing::accruedCost));
    }

    private List<Job> jobsOf(PipelineRun run) {
        Set<String> names = withInner(run, 0).map(PipelineRun::name).collect(Collectors.toSet());
        return history.unfinishedJobs(run.tenant()).stream()
                .filter(job -> job.label(Labels.RUN).filter(names::contains).isPresent()
                        && !job.createdAt().isBefore(run.createdAt()))
                .toList();
    }

    /** Returns the run and the runs of its pipeline steps. */
    private Stream<PipelineRun> withInner(PipelineRun run, int depth) {
        boolean hasInner = depth < PipelineRef.MAX_DEPTH
                && PipelineWork.all(run.getSpec().pipeline()).stream()
                        .anyMatch(work -> work.step().pipeline() != null);
        List<Job> jobs = hasInner ? resources.list(Job.class, run.tenant(), Map.of(Labels.RUN, run.name())) : List.of();
        return Stream.concat(
                Stream.of(run),
                jobs.stream()
                        .filter(job -> job.getSpec().pipeline() != null)
                        .flatMap(job -> resources.get(PipelineRun.class, job.tenant(), Names.runOf(job)).stream())
                        .flatMap(inner -> withInner(inner, depth + 1)));
    }
}
