package dev.nexa.forge.api.workers;

import dev.nexa.forge.api.heartbeats.WorkerActivity;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.RemoteMachine;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.views.WorkerView;
import dev.nexa.forge.views.WorkerViewBuilder;
import jakarta.inject.Singleton;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Builds views of workers from their resources and the database. */
@Singleton
final class WorkerViews {
    static final List<String> STATUSES = List.of("idle", "busy", "draining", "starting", "offline", "dead");

    private final Resources resources;
    private final WorkerActivity activity;

    WorkerViews(Resources resources, WorkerActivity activity) {
        this.resources = resources;
        this.activity = activity;
    }

    /** Returns the job id of each busy worker, by the name of the worker's resource. */
    Map<String, String> jobs(String tenant) {
        Map<String, String> jobs = new HashMap<>();
        for (Job job : resources.list(Job.class, tenant, Map.of())) {
            job.status()
                    .latestAttempt()
                    .filter(Attempt::open)
                    .map(Attempt::worker)
                    .ifPresent(worker -> jobs.put(worker, job.id()));
        }
        return jobs;
    }

    static String status(Worker worker, boolean hasJob) {
        if (worker.status().ready()) {
            return hasJob ? "busy" : "idle";
        }
        return worker.getSpec().remote() == null
                ? "starting"
                : worker.presence().label();
    }

    static String kind(Worker worker) {
        return worker.getSpec().remote() == null ? "warm" : "remote";
    }

    static List<String> tags(Worker worker) {
        return worker.getSpec().remote() == null
                ? List.of()
                : worker.getSpec().remote().tags();
    }

    WorkerView of(Worker worker, @Nullable String jobId) {
        ResourceRequest offered = worker.getSpec().offered();
        Optional<RemoteMachine> machine = Optional.ofNullable(worker.getSpec().remote());
        Optional<WorkerActivity.Latest> latest = activity.latest(worker);
        // What a worker last said is no longer true once it has gone.
        WorkerProtocol.GpuFigures gpu = latest.filter(
                        heard -> !worker.presence().gone())
                .map(WorkerActivity.Latest::gpu)
                .orElse(WorkerProtocol.GpuFigures.NONE);
        return WorkerViewBuilder.builder()
                .workerId(machine.map(RemoteMachine::id).orElse(worker.id()))
                .kind(kind(worker))
                .status(status(worker, jobId != null))
                .message(worker.status().message())
                .jobId(jobId)
                .gpus(offered.gpus())
                .gpuType(offered.gpuType())
                .gpuName(machine.map(RemoteMachine::gpuName).orElse(null))
                .gpuMemoryGb(machine.map(RemoteMachine::gpuMemoryGb).orElse(null))
                .gpuUtil(gpu.util())
                .gpuMemUsed(gpu.memUsed())
                .gpuMemTotal(gpu.memTotal())
                .memoryGb(offered.memoryGb())
                .tags(tags(worker))
                .queues(worker.getSpec().subscriptions())
                .version(machine.map(RemoteMachine::version).orElse(null))
                .registeredAt(worker.createdAt())
                .lastHeartbeat(latest.map(WorkerActivity.Latest::heardAt).orElse(null))
                .jobsHandled(activity.jobsHandled(worker))
                .samples(activity.samples(worker))
                .build();
    }
}
