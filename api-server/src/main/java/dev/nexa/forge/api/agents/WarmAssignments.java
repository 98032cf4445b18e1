package dev.nexa.forge.api.agents;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Worker;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;

/** Hands long-lived agents, warm or remote, the attempts that the operator has assigned to them. */
@Singleton
final class WarmAssignments {
    private final Resources resources;
    private final AssignedJobs assigned;
    private final Reports reports;
    private final Tokens tokens;

    WarmAssignments(Resources resources, AssignedJobs assigned, Reports reports, Tokens tokens) {
        this.resources = resources;
        this.assigned = assigned;
        this.reports = reports;
        this.tokens = tokens;
    }

    /** Long-polls for an attempt, and returns its token. */
    Optional<String> next(Grant worker) throws IOException, InterruptedException {
        return unclaimed(GrantResolver.worker(resources, worker), Duration.ofSeconds(WorkerProtocol.MAX_WAIT_SECONDS))
                .map(job -> tokens.sign(Grant.of(job, job.status().attempts().size())));
    }

    /** A worker that asks for work is idle, so any attempt that it has claimed died with its previous process. */
    Optional<Job> unclaimed(Worker worker, Duration timeout) throws IOException, InterruptedException {
        Optional<Job> job = assigned.await(worker, timeout);
        Attempt attempt = job.flatMap(found -> found.status().latestAttempt()).orElse(null);
        if (attempt == null || attempt.claimedBy() == null) {
            return job;
        }
        String name =
                attempt.remote() == null ? worker.name() : attempt.remote().workerId();
        reports.accept(
                new Attempts.ActiveAttempt(job.orElseThrow(), attempt),
                AgentProtocol.Report.failure(
                        FailureReason.WORKER_LOST, "the worker " + name + " restarted", null, Usage.NONE));
        return Optional.empty();
    }
}
