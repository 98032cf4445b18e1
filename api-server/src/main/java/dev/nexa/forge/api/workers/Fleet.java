package dev.nexa.forge.api.workers;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.heartbeats.WorkerActivity;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.resources.GpuNames;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Presence;
import dev.nexa.forge.resources.RemoteMachine;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.StatusCondition;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.resources.WorkerSpec;
import dev.nexa.forge.resources.WorkerStatus;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.Trait;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Keeps a tenant's remote machines as Worker resources. Their status changes only when one joins or leaves. */
@Singleton
final class Fleet {
    private static final int MAX_WORKERS = 1000;

    private static final List<String> CUSTOM_WORKER_STAGES =
            Stages.names(stage -> !stage.definition().reportedOutputFields().isEmpty());

    /** Endpoints, the registry and inner runs all live within the installation, so a remote agent has no part in them. */
    private static final List<String> AGENT_STAGES =
            Stages.names(stage -> Stream.of(Trait.STARTS_ENDPOINT, Trait.CHANGES_REGISTRY, Trait.RUNS_PIPELINE)
                    .noneMatch(stage::has));

    private final Resources resources;
    private final WorkerActivity activity;
    private final Clock clock;

    Fleet(Resources resources, WorkerActivity activity, Clock clock) {
        this.resources = resources;
        this.activity = activity;
        this.clock = clock;
    }

    /** Registering again replaces the machine's capabilities, and keeps its job. */
    Worker register(String tenant, WorkerProtocol.Registration offer) {
        String id = requireNonNullElse(offer.workerId(), Names.newWorkerId());
        String name = Names.remoteWorker(id);
        WorkerSpec spec = spec(id, offer);
        Worker worker = ConflictException.retrying(() -> resources
                .get(Worker.class, tenant, name)
                .map(old -> old.getSpec().equals(spec) ? old : resources.update(Worker.of(old.getMetadata(), spec)))
                .orElseGet(() -> create(Worker.of(Metadata.of(tenant, name), spec))));
        activity.touch(tenant, name);
        return mark(worker, Presence.ONLINE, null);
    }

    /** Returns the calling worker, and counts the call as a heartbeat. */
    Worker calling(String tenant, String workerId) {
        Worker worker = find(tenant, workerId);
        activity.touch(tenant, worker.name());
        return worker;
    }

    Worker find(String tenant, String workerId) {
        return resources
                .get(Worker.class, tenant, Names.remoteWorker(workerId))
                .filter(worker -> worker.getSpec().remote() != null)
                .orElseThrow(
                        () -> new Problem(HttpStatus.NOT_FOUND, "no remote worker " + workerId + " is registered"));
    }

    /** The operator requeues the job of a worker that has gone. */
    Worker mark(Worker seen, Presence presence, @Nullable String message) {
        if (seen.status().presence() == presence && seen.status().observedGeneration() == seen.generation()) {
            return seen;
        }
        return ConflictException.retrying(() -> {
            Worker worker =
                    find(seen.tenant(), requireNonNull(seen.getSpec().remote()).id());
            boolean ready = presence == Presence.ONLINE;
            return resources.updateStatus(worker.withStatus(new WorkerStatus(
                    ready,
                    ready ? null : requireNonNullElse(message, presence.label()),
                    worker.generation(),
                    StatusCondition.ofReadiness(
                            ready,
                            Json.CAMEL.convertValue(presence, String.class),
                            requireNonNullElse(message, ""),
                            worker.generation(),
                            worker.status().conditions(),
                            clock.instant()),
                    presence)));
        });
    }

    void remove(Worker worker) {
        resources.delete(Worker.class, worker.tenant(), worker.name());
        activity.forget(worker);
    }

    private Worker create(Worker worker) {
        if (resources.list(Worker.class, worker.tenant(), Map.of()).size() >= MAX_WORKERS) {
            throw new Problem(
                    HttpStatus.CONFLICT, "a tenant may have " + MAX_WORKERS + " workers; remove some that are gone");
        }
        return resources.create(worker);
    }

    private static WorkerSpec spec(String id, WorkerProtocol.Registration offer) {
        List<String> possible = offer.agent() ? AGENT_STAGES : CUSTOM_WORKER_STAGES;
        List<String> stages = requireNonNullElse(offer.jobTypes(), possible);
        for (String stage : stages) {
            if (!possible.contains(stage)) {
                throw new InvalidInputException("/job_types", NearMatch.unknown("job type", stage, possible));
            }
        }
        Optional<WorkerProtocol.Gpu> gpu = Optional.ofNullable(offer.gpu()).filter(given -> given.count() > 0);
        Optional<String> gpuName = gpu.map(WorkerProtocol.Gpu::name);
        return new WorkerSpec(
                new ResourceRequest(
                        gpu.map(WorkerProtocol.Gpu::count).orElse(0),
                        gpuName.map(GpuNames::type).orElse(null),
                        offer.memoryGb(),
                        offer.cpu()),
                new RemoteMachine(
                        id,
                        gpuName.orElse(null),
                        gpu.map(WorkerProtocol.Gpu::memoryGb).orElse(null),
                        offer.tags(),
                        stages,
                        offer.agent(),
                        offer.version()),
                offer.queues());
    }
}
