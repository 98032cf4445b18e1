package dev.nexa.forge.api.billing;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.api.attempts.AttemptTerminator;
import dev.nexa.forge.api.billing.ReservationRepository.Reservation;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.tenants.Tenant;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.prices.Charge;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRef;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.stages.Stages;
import io.micronaut.http.HttpStatus;
import io.micronaut.transaction.TransactionOperations;
import jakarta.inject.Singleton;
import java.math.BigDecimal;
import java.sql.Connection;
import java.time.Clock;
import java.time.YearMonth;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Holds jobs to the budgets of their tenant's month and of their runs. The usage of running attempts counts. */
@Singleton
public final class Budgets {
    private final Tenants tenants;
    private final TenantProvisioner provisioner;
    private final History history;
    private final Billing billing;
    private final Statements statements;
    private final Resources resources;
    private final Clock clock;
    private final ReservationRepository reservations;
    private final TransactionOperations<Connection> transactions;

    Budgets(
            Tenants tenants,
            TenantProvisioner provisioner,
            History history,
            Billing billing,
            Statements statements,
            Resources resources,
            Clock clock,
            ReservationRepository reservations,
            TransactionOperations<Connection> transactions) {
        this.transactions = transactions;
        this.reservations = reservations;
        this.tenants = tenants;
        this.provisioner = provisioner;
        this.history = history;
        this.billing = billing;
        this.statements = statements;
        this.resources = resources;
        this.clock = clock;
    }

    /** Returns the part of a charge that is counted all at once, and so cannot be stopped half-way. */
    public static BigDecimal upfront(Charge charge) {
        return Dollars.sum(
                Stream.of("audit", "eval").map(item -> charge.breakdown().getOrDefault(item, BigDecimal.ZERO)));
    }

    /** Rejects new work from a tenant whose monthly budget is spent. */
    public void requireRemainingBudget(String tenant) {
        monthlyBudget(tenant)
                .flatMap(budget -> ofMonth(tenant, budget, history.unfinishedJobs(tenant), List.of())
                        .exhausted())
                .ifPresent(cause -> {
                    throw new Problem(HttpStatus.PAYMENT_REQUIRED, cause);
                });
    }

    /** Reserves the job's upfront cost in its budgets. If one has too little left, it fails the attempt and returns the cause. */
    public Optional<String> admit(Job job, Supplier<BigDecimal> upfrontCost) {
        if (!stoppable(job)) {
            return Optional.empty();
        }
        Optional<BigDecimal> monthly = monthlyBudget(job.tenant());
        List<PipelineRun> runs = RunJobs.around(resources, job).stream()
                .filter(run -> run.getSpec().pipeline().budgetUsd() != null)
                .toList();
        if (monthly.isEmpty() && runs.isEmpty()) {
            return Optional.empty();
        }
        Optional<String> cause = reserve(job, upfrontCost.get(), monthly, runs);
        cause.ifPresent(found -> fail(job, found));
        return cause;
    }

    /** Threads wait here and not in the database, where they would take all of the pool's connections. */
    private synchronized Optional<String> reserve(
            Job job, BigDecimal needed, Optional<BigDecimal> monthly, List<PipelineRun> runs) {
        return transactions.executeWrite(transaction -> {
            reservations.lock(job.tenant());
            List<Reservation> others = reservations.findUnbilled(job.tenant()).stream()
                    .filter(each -> !each.jobUid().equals(job.uid()))
                    .toList();
            Optional<String> cause = Stream.concat(
                            monthly.stream()
                                    .map(budget -> ofMonth(
                                            job.tenant(), budget, history.unfinishedJobs(job.tenant()), others)),
                            runs.stream().map(run -> ofRun(run, jobsOf(run), others)))
                    .flatMap(balance -> balance.refusal(needed).stream())
                    .findFirst();
            if (cause.isEmpty() && needed.signum() > 0) {
                reservations.upsert(new Reservation(
                        job.uid(),
                        job.status().attempts().size(),
                        job.tenant(),
                        job.label(Labels.RUN).orElse(null),
                        needed));
            }
            return cause;
        });
    }

    public void enforce() {
        for (PipelineRun run : history.unfinishedWithBudget()) {
            if (provisioner.serves(run.tenant())) {
                List<Job> jobs = jobsOf(run);
                ofRun(run, jobs, List.of()).exhausted().ifPresent(cause -> stop(jobs, cause));
            }
        }
        for (Tenant tenant : tenants.listOrderByName()) {
            BigDecimal budget = tenant.monthlyBudgetUsd();
            if (budget != null && provisioner.serves(tenant.name())) {
                List<Job> jobs = history.unfinishedJobs(tenant.name());
                if (!jobs.isEmpty()) {
                    ofMonth(tenant.name(), budget, jobs, List.of()).exhausted().ifPresent(cause -> stop(jobs, cause));
                }
            }
        }
    }

    private void stop(List<Job> jobs, String cause) {
        jobs.stream().filter(job -> stoppable(job) && stoppingSaves(job)).forEach(job -> fail(job, cause));
    }

    private void fail(Job job, String cause) {
        AttemptTerminator.fail(resources, job, FailureReason.BUDGET_EXCEEDED, cause, clock.instant());
    }

    /** An attempt that has begun and pays only for its rows would be billed the same, and lose its result. */
    private boolean stoppingSaves(Job job) {
        Charge accrued = billing.accrued(job);
        return job.status().latestAttempt().map(Attempt::startedAt).isEmpty()
                || accrued.total().compareTo(upfront(accrued)) > 0;
    }

    /** Registry steps are free, so a budget never stops them. */
    private static boolean stoppable(Job job) {
        return job.status().latestAttempt().filter(Attempt::open).isPresent()
                && Stages.find(job.getSpec().uses())
                        .filter(Stages::changesRegistry)
                        .isEmpty();
    }

    private Optional<BigDecimal> monthlyBudget(String tenant) {
        return tenants.findById(tenant).map(Tenant::monthlyBudgetUsd);
    }

    private Balance ofMonth(String tenant, BigDecimal budget, List<Job> unfinished, List<Reservation> reserved) {
        YearMonth month = YearMonth.from(clock.instant().atOffset(ZoneOffset.UTC));
        Map<String, Charge> accrued = accrued(unfinished);
        return new Balance(
                month.toString(),
                budget,
                total(accrued).add(statements.total(tenant, month)),
                unused(reserved.stream(), accrued),
                "; the administrator can raise it");
    }

    /** The run must have a budget. */
    private Balance ofRun(PipelineRun run, List<Job> unfinished, List<Reservation> reserved) {
        List<PipelineRun> runs = withInner(run, 0).toList();
        Map<String, Charge> accrued = accrued(unfinished);
        return new Balance(
                "the run",
                BigDecimal.valueOf(requireNonNull(run.getSpec().pipeline().budgetUsd())),
                total(accrued).add(Dollars.sum(runs.stream().map(statements::total))),
                unused(
                        reserved.stream()
                                .filter(each ->
                                        runs.stream().anyMatch(one -> one.name().equals(each.run()))),
                        accrued),
                "");
    }

    /** Returns what each job's running attempt has used, by its uid. */
    private Map<String, Charge> accrued(List<Job> jobs) {
        return jobs.stream().collect(Collectors.toMap(Job::uid, billing::accrued));
    }

    private static BigDecimal total(Map<String, Charge> accrued) {
        return Dollars.sum(accrued.values().stream().map(Charge::total));
    }

    private static BigDecimal unused(Stream<Reservation> reserved, Map<String, Charge> accrued) {
        return Dollars.sum(reserved.map(each -> each.usd()
                .subtract(upfront(accrued.getOrDefault(each.jobUid(), Charge.NOTHING)))
                .max(BigDecimal.ZERO)));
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
