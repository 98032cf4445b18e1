package dev.nexa.forge.api.billing;

import dev.nexa.forge.api.journal.Journal;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.prices.Charge;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.stages.Stages;
import jakarta.inject.Singleton;
import java.math.BigDecimal;
import java.time.Clock;
import java.time.Instant;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Prices attempts, and bills those that ended without a report. */
@Singleton
public final class Billing {
    /**
     * An attempt that ended for one of these reasons was running. Any other that ended without a report was waiting or
     * was lost.
     */
    private static final Set<FailureReason> BILLABLE_REASONS = EnumSet.of(
            FailureReason.CANCELLED,
            FailureReason.BUDGET_EXCEEDED,
            FailureReason.OUT_OF_MEMORY,
            FailureReason.TIMEOUT,
            FailureReason.COMMAND_FAILED);

    private final Ledger ledger;
    private final TenantPrices prices;
    private final RunningUsage running;
    private final Journal journal;
    private final Resources resources;

    private final Clock clock;
    private final ReservationRepository reservations;
    private volatile Instant since = Instant.MAX;

    Billing(
            Ledger ledger,
            TenantPrices prices,
            RunningUsage running,
            Journal journal,
            Resources resources,
            Clock clock,
            ReservationRepository reservations) {
        this.reservations = reservations;
        this.ledger = ledger;
        this.prices = prices;
        this.running = running;
        this.journal = journal;
        this.resources = resources;

        this.clock = clock;
    }

    public void start() {
        since = ledger.billingStart(clock.instant());
        ledger.confirmAccepted();
    }

    /** Prices an attempt's usage. The reason is null unless the attempt failed. */
    public Bill price(Job job, Usage used, @Nullable FailureReason reason) {
        Usage usage = reason != null && reason.platformFault()
                ? UsageBuilder.builder().durationSec(used.durationSec()).build()
                : ledger.withoutPaidTokens(job, used);
        return new Bill(
                usage,
                prices.of(job.tenant())
                        .charge(
                                Stages.get(job.getSpec().uses())
                                        .billingUnits(Json.orEmpty(job.getSpec().params())),
                                usage));
    }

    /** Ensures that each finished attempt has exactly one record, and returns the job with their costs. */
    public Job settle(Job job) {
        ledger.confirm(job);
        Map<Integer, BigDecimal> costs = new HashMap<>();
        for (Attempt attempt : job.status().attempts()) {
            Instant end = attempt.finishedAt();
            if (end != null && attempt.costUsd() == null && !end.isBefore(since)) {
                Usage used = BILLABLE_REASONS.contains(attempt.reason()) ? used(job, attempt, end) : Usage.NONE;
                BigDecimal cost = ledger.settle(job, attempt.number(), price(job, used, null), end);
                if (cost.signum() > 0) {
                    costs.put(attempt.number(), cost);
                }
            }
        }
        if (job.status().phase().ended()) {
            running.forget(job);
            reservations.deleteById(job.uid());
        }
        if (costs.isEmpty()) {
            return job;
        }
        return ConflictException.retrying(() -> resources
                .get(Job.class, job.tenant(), job.name())
                .filter(live -> live.uid().equals(job.uid()))
                .map(live -> resources.updateStatus(withCosts(live, costs)))
                .orElseGet(() -> withCosts(job, costs)));
    }

    /** Returns the last time at which the job is known to have been running. */
    public Instant lastHeartbeat(Job job) {
        return job.status()
                .latestAttempt()
                .map(attempt -> running.last(job, attempt).at())
                .orElse(job.createdAt());
    }

    /** Returns what the job's running attempt would cost if it were stopped now. */
    Charge accrued(Job job) {
        return job.status()
                .latestAttempt()
                .filter(attempt -> attempt.open() && attempt.startedAt() != null && !ledger.has(job, attempt.number()))
                .map(attempt ->
                        price(job, used(job, attempt, clock.instant()), null).charge())
                .orElse(Charge.NOTHING);
    }

    /**
     * The gateway's token count takes precedence, because a tenant's own worker could omit tokens from its heartbeats.
     */
    private Usage used(Job job, Attempt attempt, Instant end) {
        return journal.counted(job, running.until(job, attempt, end));
    }

    private static Job withCosts(Job job, Map<Integer, BigDecimal> costs) {
        List<Attempt> attempts = job.status().attempts().stream()
                .map(attempt -> Optional.ofNullable(costs.get(attempt.number()))
                        .map(cost -> AttemptBuilder.builder(attempt)
                                .costUsd(Dollars.text(cost))
                                .build())
                        .orElse(attempt))
                .toList();
        return job.withStatus(job.status()
                .change()
                .attempts(attempts)
                .costUsd(Dollars.text(Dollars.sum(attempts.stream().map(attempt -> Dollars.parse(attempt.costUsd())))))
                .build());
    }
}
