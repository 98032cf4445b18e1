package dev.nexa.forge.api.jobs;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.attempts.LossCurves;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.billing.Ledger;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ResourceRequest;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Serves a job's attempts and losses, which its main view omits. */
@Controller("/api/jobs/{id}")
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class JobDetailController {
    private final History history;
    private final LossCurves losses;
    private final Ledger ledger;

    /** {@code status} is the attempt's outcome, or its job's status until it has one. */
    record AttemptView(
            int number,
            String status,
            @Nullable String workerId,
            ResourceRequest resources,
            @Nullable Instant startedAt,
            @Nullable Instant finishedAt,
            @Nullable FailureReason reason,
            @Nullable String message,
            @Nullable Integer exitCode,
            @Nullable Usage usage,
            BigDecimal costUsd) {}

    JobDetailController(History history, LossCurves losses, Ledger ledger) {
        this.ledger = ledger;
        this.history = history;
        this.losses = losses;
    }

    @Get("/attempts")
    @Describe("Lists a job's attempts, oldest first")
    List<AttemptView> attempts(Caller caller, String id) {
        Job job = history.job(caller.tenant(), id);
        return job.status().attempts().stream()
                .map(attempt -> view(job, attempt))
                .toList();
    }

    @Get("/losses")
    @Describe("Gives the losses that a training has reported so far")
    List<LossCurves.LossPoint> losses(Caller caller, String id) {
        return losses.of(history.job(caller.tenant(), id));
    }

    private AttemptView view(Job job, Attempt attempt) {
        return new AttemptView(
                attempt.number(),
                requireNonNullElse(attempt.outcome(), job.status().phase()).label(),
                attempt.workerId().orElse(null),
                attempt.resources(),
                attempt.startedAt(),
                attempt.finishedAt(),
                attempt.reason(),
                attempt.message(),
                attempt.exitCode(),
                attempt.usage() == null && attempt.costUsd() != null
                        ? ledger.billedUsage(job, attempt.number()).orElse(null)
                        : attempt.usage(),
                Dollars.parse(attempt.costUsd()));
    }
}
