package dev.nexa.forge.api.agents;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactSpec;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.RemoteMachine;
import dev.nexa.forge.resources.ReportedOutput;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.stages.Stages;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Maps a remote worker's calls, from its claim to its result, onto the worker protocol. */
@Singleton
public final class RemoteAttempts {
    private final Resources resources;
    private final AssignedJobs assigned;
    private final WarmAssignments agents;
    private final Attempts attempts;
    private final Reports reports;
    private final ReportedOutputs outputs;

    private final Tokens tokens;
    private final Clock clock;

    /**
     * Describes the outcome of a report.
     *
     * @param status how the attempt ended, which is also {@code failed} if the result could not be stored
     * @param outputs the artifact ids of the job's outputs
     */
    public record Receipt(
            String jobId,
            int attempt,
            String status,
            @Nullable String error,
            Map<String, String> outputs,
            BigDecimal costUsd) {}

    RemoteAttempts(
            Resources resources,
            AssignedJobs assigned,
            WarmAssignments agents,
            Attempts attempts,
            Reports reports,
            ReportedOutputs outputs,
            Tokens tokens,
            Clock clock) {
        this.resources = resources;
        this.assigned = assigned;
        this.agents = agents;
        this.attempts = attempts;
        this.reports = reports;
        this.outputs = outputs;

        this.tokens = tokens;
        this.clock = clock;
    }

    /** An {@code idle} worker has nothing to stop, so a slightly stale answer is harmless. */
    public Optional<Job> jobOf(Worker worker, boolean idle) {
        return idle ? assigned.seen(worker) : assigned.of(worker);
    }

    /** A custom worker that asks again gets the same job, because it may have missed the response. */
    public WorkerProtocol.NextJob next(Worker worker, Duration timeout) throws IOException, InterruptedException {
        RemoteMachine machine = requireNonNull(worker.getSpec().remote());
        Job job = (machine.agent() ? agents.unclaimed(worker, timeout) : assigned.await(worker, timeout)).orElse(null);
        if (job == null || attempts.admit(job).isPresent()) {
            return WorkerProtocol.NextJob.NONE;
        }
        Grant grant = Grant.of(job, job.status().attempts().size());
        String agentId = machine.agent() ? UUID.randomUUID().toString() : machine.id();
        // Attempts.claim is not used, because the operator may reassign the attempt between this read and this write.
        if (job.status().latestAttempt().orElseThrow().claimedBy() == null) {
            try {
                resources.updateStatus(Attempts.claimed(job, agentId, clock.instant()));
            } catch (ConflictException e) {
                return next(worker, Duration.ZERO);
            }
        }
        return new WorkerProtocol.NextJob(
                job.id(),
                Stages.get(job.getSpec().uses()).name(),
                grant.attempt(),
                payload(job),
                machine.agent() ? new WorkerProtocol.Handover(tokens.sign(grant), agentId) : null);
    }

    /** Only the worker that holds the claim can report a result. Reporting it twice changes nothing. */
    public Receipt finish(Worker worker, WorkerProtocol.Outcome outcome) throws IOException {
        Job job = Problem.find(resources, Job.class, "job", worker.tenant(), outcome.jobId());
        Attempt attempt = job.status().attempts().stream()
                .filter(each ->
                        worker.name().equals(each.worker()) && each.remote() != null && each.claimedBy() != null)
                .filter(each -> outcome.attempt() == null || outcome.attempt() == each.number())
                .reduce((earlier, later) -> later)
                .orElseThrow(() -> new Problem(
                        HttpStatus.CONFLICT, "the worker " + outcome.workerId() + " has not claimed " + job.id()));
        Grant grant = Grant.of(job, attempt.number());
        Usage usage = ReportedUsage.of(
                Json.orEmpty(outcome.result()), Duration.between(requireNonNull(attempt.startedAt()), clock.instant()));
        AgentProtocol.Report report = outcome.status().equals(Phase.COMPLETED.label())
                ? new AgentProtocol.Report(null, null, null, Json.orEmpty(outcome.result()), usage, Map.of())
                : AgentProtocol.Report.failure(
                        outcome.retryable() ? FailureReason.WORKER_LOST : FailureReason.WORKER_FAILED,
                        requireNonNullElse(outcome.error(), "the worker gave no cause"),
                        null,
                        usage);
        reports.accept(
                new Attempts.ActiveAttempt(job, attempt),
                report,
                outputs,
                remote -> remote.withUris(outcome.artifactsUri(), outcome.logsUri()));
        Attempts.ActiveAttempt active = attempts.find(grant);
        Attempt ended = active.attempt();
        Map<String, String> ids = new TreeMap<>();
        if (ended.outcome() == Phase.COMPLETED) {
            active.job().status().outputs().forEach((name, artifact) -> ids.put(name, Names.toId(artifact)));
        }
        return new Receipt(
                job.id(),
                ended.number(),
                requireNonNull(ended.outcome()).label(),
                ended.message(),
                ids,
                Dollars.parse(ended.costUsd()));
    }

    /** Returns the parameters, with each input as {@code dataset_id} and {@code dataset_uri} or the like. */
    private JsonNode payload(Job job) {
        ObjectNode payload = ((ObjectNode) attempts.params(job)).removeNulls();
        Optional.ofNullable(Stages.get(job.getSpec().uses())
                        .definition()
                        .implicitParams()
                        .get("epochs"))
                .filter(epochs -> !payload.has("max_steps"))
                .ifPresent(epochs -> payload.putIfAbsent("epochs", epochs));
        job.status().inputs().forEach((port, name) -> {
            Optional<ArtifactSpec> artifact =
                    resources.get(Artifact.class, job.tenant(), name).map(Artifact::getSpec);
            payload.put(
                    port + "_id",
                    artifact.map(ArtifactSpec::reported).map(ReportedOutput::id).orElse(Names.toId(name)));
            artifact.map(ArtifactSpec::uri)
                    .filter(uri -> !uri.isEmpty())
                    .ifPresent(uri -> payload.put(port + "_uri", uri));
        });
        return payload;
    }
}
