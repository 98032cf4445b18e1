package dev.nexa.forge.api.heartbeats;

import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.views.WorkerView;
import io.micronaut.transaction.annotation.Transactional;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Stores workers' heartbeats and job counts. {@code worker} is always the name of a Worker resource. */
@Singleton
public class WorkerActivity {
    private static final Duration SAMPLE_RETENTION = Duration.ofMinutes(10);

    /** A worker has at most one sample in this interval, however often it sends heartbeats. */
    private static final long SECONDS_PER_SAMPLE = 5;

    private final WorkerActivityRepository repository;
    private final Clock clock;

    public record Latest(Instant heardAt, WorkerProtocol.GpuFigures gpu) {}

    WorkerActivity(WorkerActivityRepository repository, Clock clock) {
        this.repository = repository;
        this.clock = clock;
    }

    /** Any call from a worker counts as a heartbeat. */
    public void touch(String tenant, String worker) {
        repository.touch(tenant, worker, clock.instant());
    }

    @Transactional
    public void recordHeartbeat(String tenant, String worker, WorkerProtocol.GpuFigures gpu) {
        Instant now = clock.instant();
        touch(tenant, worker);
        repository.setGpu(tenant, worker, gpu.util(), gpu.memUsed(), gpu.memTotal());
        if (gpu.util() != null) {
            repository.upsertSample(
                    tenant,
                    worker,
                    Instant.ofEpochSecond(now.getEpochSecond() / SECONDS_PER_SAMPLE * SECONDS_PER_SAMPLE),
                    gpu.util());
            repository.deleteSamples(tenant, worker, now.minus(SAMPLE_RETENTION));
        }
    }

    /** Counts a reported attempt, if a worker ran it. */
    public void recordAttempt(Job job, Attempt attempt) {
        if (attempt.worker() != null) {
            repository.addAttempt(job.tenant(), attempt.worker(), job.uid(), attempt.number());
        }
    }

    public Optional<Latest> latest(Worker worker) {
        return repository
                .findByTenantAndWorker(worker.tenant(), worker.name())
                .map(row -> new Latest(
                        row.heardAt(), new WorkerProtocol.GpuFigures(row.util(), row.memUsed(), row.memTotal())));
    }

    public List<WorkerView.Sample> samples(Worker worker) {
        return repository
                .findSamples(worker.tenant(), worker.name(), clock.instant().minus(SAMPLE_RETENTION))
                .stream()
                .map(row -> new WorkerView.Sample(row.takenAt(), row.util()))
                .toList();
    }

    public long jobsHandled(Worker worker) {
        return repository.countAttempts(worker.tenant(), worker.name());
    }

    @Transactional
    public void forget(Worker worker) {
        repository.deleteByTenantAndWorker(worker.tenant(), worker.name());
        repository.deleteAttempts(worker.tenant(), worker.name());
    }
}
