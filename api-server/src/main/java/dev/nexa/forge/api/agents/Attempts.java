package dev.nexa.forge.api.agents;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.attempts.AttemptTerminator;
import dev.nexa.forge.api.attempts.JobFeed;
import dev.nexa.forge.api.billing.Budgets;
import dev.nexa.forge.api.billing.RunningUsage;
import dev.nexa.forge.api.billing.TenantPrices;
import dev.nexa.forge.api.estimates.Estimates;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.Snapshots;
import dev.nexa.forge.protocol.AgentProtocol.Assignment;
import dev.nexa.forge.protocol.AgentProtocol.Heartbeat;
import dev.nexa.forge.protocol.AgentProtocol.OutputSlot;
import dev.nexa.forge.protocol.AgentProtocol.StoredFiles;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.VolumeLocation;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.TeacherChoice;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;

/** Manages an attempt from its claim until its report. */
@Singleton
final class Attempts {
    private final Resources resources;
    private final Artifacts artifacts;
    private final ArtifactStore store;
    private final JobFeed feed;
    private final Secrets secrets;
    private final Budgets budgets;
    private final RunningUsage running;
    private final TenantPrices prices;
    private final Catalogue catalogue;
    private final Clock clock;
    private final Estimates estimates;

    /** Pairs a job with the attempt that a token was issued for. */
    record ActiveAttempt(Job job, Attempt attempt) {
        static ActiveAttempt of(Job job, Grant grant) {
            return new ActiveAttempt(job, job.status().attempts().get(grant.attempt() - 1));
        }

        Stage<?> stage() {
            return Stages.get(job.getSpec().uses());
        }

        /** Returns the artifact that an output of this attempt becomes. */
        ArtifactRef output(String name) {
            Port port = stage().output(name)
                    .filter(found -> Port.isName(name))
                    .orElseThrow(() -> Problem.badRequest("'" + name + "' cannot be an output of this job"));
            return new ArtifactRef(job.tenant(), port.type(), Names.outputOf(job, attempt.number(), name, port.type()));
        }

        /** A remote machine may not reach the bucket, so its bytes pass through this server. */
        boolean remote() {
            return attempt.remote() != null;
        }

        /** Returns the key of the attempt's snapshots, if its job has any. */
        Optional<Snapshots.Key> snapshotKey() {
            String shared = Boolean.FALSE.equals(job.getSpec().cache())
                    ? null
                    : job.status().cacheKey();
            return Optional.of(new Snapshots.Key(job.tenant(), requireNonNullElse(shared, job.uid())))
                    .filter(work -> Stages.hasSnapshots(job.getSpec()));
        }

        ActiveAttempt requireOpen() {
            if (!attempt.open() || job.getSpec().cancel()) {
                throw new Problem(HttpStatus.GONE, "attempt " + attempt.number() + " of " + job.id() + " is over");
            }
            return this;
        }
    }

    Attempts(
            Resources resources,
            Artifacts artifacts,
            ArtifactStore store,
            JobFeed feed,
            Secrets secrets,
            Budgets budgets,
            RunningUsage running,
            TenantPrices prices,
            Settings settings,
            Clock clock,
            Estimates estimates) {
        this.estimates = estimates;
        this.secrets = secrets;
        this.budgets = budgets;
        this.running = running;
        this.prices = prices;
        this.resources = resources;
        this.artifacts = artifacts;
        this.store = store;
        this.feed = feed;
        this.catalogue = settings.catalogue();
        this.clock = clock;
    }

    ActiveAttempt find(Grant grant) {
        return ActiveAttempt.of(GrantResolver.job(resources, grant), grant);
    }

    ActiveAttempt open(Grant grant) {
        return find(grant).requireOpen();
    }

    /**
     * Finds the attempt for a caller that is about to update it, and so will get a conflict if it is stale. The cached
     * copy is used if it is open and its claim is as expected, which saves a request.
     */
    ActiveAttempt findToChange(Grant grant, boolean claimed) {
        return GrantResolver.lastSeenJob(resources, grant)
                .filter(job -> !job.getSpec().cancel())
                .map(job -> ActiveAttempt.of(job, grant))
                .filter(active -> active.attempt().open() && (active.attempt().claimedBy() != null) == claimed)
                .orElseGet(() -> find(grant));
    }

    Assignment claim(Grant grant, String agentId) throws IOException {
        AtomicBoolean firstTry = new AtomicBoolean(true);
        ActiveAttempt active = ConflictException.retrying(() -> {
            ActiveAttempt seen = (firstTry.getAndSet(false) ? findToChange(grant, false) : find(grant)).requireOpen();
            String holder = seen.attempt().claimedBy();
            if (holder == null) {
                admit(seen.job()).ifPresent(cause -> {
                    throw new Problem(HttpStatus.GONE, cause);
                });
                resources.updateStatus(claimed(seen.job(), agentId, clock.instant()));
            } else if (!holder.equals(agentId)) {
                throw new Problem(HttpStatus.GONE, "another agent has claimed this attempt");
            }
            return seen;
        });
        Job job = active.job();
        Map<String, StoredFiles> inputs = new TreeMap<>();
        List<String> served = TeacherChoice.in(active.stage(), params(job)).stream()
                .filter(choice -> choice.deployedEndpoint().isPresent())
                .map(TeacherChoice::role)
                .toList();
        for (Map.Entry<String, String> input : job.status().inputs().entrySet()) {
            String id = Names.toId(input.getValue());
            // An endpoint's checkpoint is an input for the lineage's sake, and the worker needs none of its files.
            inputs.put(
                    input.getKey(),
                    served.contains(input.getKey())
                            ? new StoredFiles(id, false, List.of())
                            : artifacts.find(job.tenant(), id).files());
        }
        VolumeLocation.among(job.getSpec().in())
                .forEach((name, uri) -> inputs.put(name, new StoredFiles(uri, false, List.of())));
        Map<String, OutputSlot> outputs = new TreeMap<>();
        for (Port port : active.stage().outputs()) {
            ArtifactRef artifact = active.output(port.name());
            outputs.put(port.name(), new OutputSlot(artifact.id(), store.uri(artifact)));
        }
        return new Assignment(
                job.id(),
                grant.attempt(),
                elapsed(active.attempt()),
                active.stage().name(),
                params(job),
                active.attempt().resources(),
                inputs,
                outputs,
                catalogue.pinned(),
                secretsOf(active),
                (int) job.status().attempts().stream()
                        .filter(attempt -> attempt.reason() == FailureReason.OUT_OF_MEMORY)
                        .count(),
                Optional.ofNullable(job.getSpec().timeout())
                        .map(Durations::parse)
                        .map(Attempts::seconds)
                        .orElse(null),
                seconds(job.getSpec().grace()),
                prices.of(job.tenant()));
    }

    /** Returns the cause if a budget has no room for the job, whose attempt has then failed. */
    Optional<String> admit(Job job) {
        return budgets.admit(job, () -> estimates.upfrontCost(job));
    }

    /** Returns the job with its latest attempt claimed. */
    static Job claimed(Job job, String agentId, Instant now) {
        Attempt claimed = AttemptBuilder.builder(job.status().latestAttempt().orElseThrow())
                .claimedBy(agentId)
                .startedAt(now)
                .build();
        return job.withStatus(job.status()
                .with(claimed)
                .phase(Phase.RUNNING)
                .message(null)
                .build()
                .observed(job.generation(), now));
    }

    void heartbeat(Grant grant, Heartbeat heartbeat) {
        Job job = open(grant).job();
        running.recordHeartbeat(job, grant.attempt(), heartbeat.usage(), clock.instant());
        feed.append(job, grant.attempt(), heartbeat.firstLine(), heartbeat.lines());
        if (heartbeat.progress() != null && feed.report(job, grant.attempt(), heartbeat.progress())) {
            try {
                resources.updateStatus(job.withStatus(
                        job.status().change().progress(heartbeat.progress()).build()));
            } catch (ConflictException e) {
                // A more important update won the race, and newer progress will follow.
            }
        }
    }

    JsonNode params(Job job) {
        return new WorkValidator(catalogue, InputCheck.FORM).effectiveParams(job.getSpec());
    }

    private double elapsed(Attempt attempt) {
        return attempt.startedAt() == null ? 0 : seconds(Duration.between(attempt.startedAt(), clock.instant()));
    }

    private static double seconds(Duration time) {
        return time.toMillis() / 1000.0;
    }

    /** As in a Pod, a later secret's variable replaces an earlier one's. */
    private Map<String, String> secretsOf(ActiveAttempt active) {
        Map<String, String> values = new TreeMap<>();
        for (String name : active.job().getSpec().secrets()) {
            Optional<Map<String, String>> secret = secrets.read(active.job().tenant(), name);
            if (secret.isEmpty()) {
                String cause =
                        "there is no secret '" + name + "' that steps may use; create it with `forge secret set`";
                AttemptTerminator.fail(resources, active.job(), FailureReason.SECRET_MISSING, cause, clock.instant());
                throw new Problem(HttpStatus.GONE, cause);
            }
            values.putAll(secret.get());
        }
        return values;
    }
}
