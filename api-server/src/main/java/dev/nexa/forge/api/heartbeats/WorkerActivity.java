package dev.nexa.forge.api.heartbeats;

import dev.nexa.forge.platform.sql.Database;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.views.WorkerView;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Stores workers' heartbeats and job counts. {@code worker} is always the name of a Worker resource. */
@Singleton
public final class WorkerActivity {
    private static final Duration SAMPLE_RETENTION = Duration.ofMinutes(10);

    /** A worker has at most one sample in this interval, however often it sends heartbeats. */
    private static final long SECONDS_PER_SAMPLE = 5;

    private final Database database;
    private final Clock clock;

    public record Latest(Instant heardAt, WorkerProtocol.GpuFigures gpu) {}

    WorkerActivity(Database database, Clock clock) {
        this.database = database;
        this.clock = clock;
    }

    /** Any call from a worker counts as a heartbeat. */
    public void heard(String tenant, String worker) {
        database.run(
                "insert into worker_pulses values (?, ?, ?) on conflict (tenant, worker) do update set heard_at = excluded.heard_at",
                tenant,
                worker,
                clock.instant());
    }

    public void beat(String tenant, String worker, WorkerProtocol.GpuFigures gpu) {
        Instant now = clock.instant();
        heard(tenant, worker);
        database.run(
                "update worker_pulses set util = ?, mem_used = ?, mem_total = ? where tenant = ? and worker = ?",
                gpu.util(),
                gpu.memUsed(),
                gpu.memTotal(),
                tenant,
                worker);
        if (gpu.util() != null) {
            database.run(
                    "insert into worker_samples values (?, ?, ?, ?) on conflict (tenant, worker, taken_at) do update set util = excluded.util",
                    tenant,
                    worker,
                    Instant.ofEpochSecond(now.getEpochSecond() / SECONDS_PER_SAMPLE * SECONDS_PER_SAMPLE),
                    gpu.util());
            database.run(
                    "delete from worker_samples where tenant = ? and worker = ? and taken_at < ?",
                    tenant,
                    worker,
                    now.minus(SAMPLE_RETENTION));
        }
    }

    /** Counts a reported attempt, if a worker ran it. */
    public void handled(Job job, Attempt attempt) {
        if (attempt.worker() != null) {
            database.run(
                    "insert into worker_attempts values (?, ?, ?, ?) on conflict do nothing",
                    job.tenant(),
                    attempt.worker(),
                    job.uid(),
                    attempt.number());
        }
    }

    public Optional<Latest> latest(Worker worker) {
        return database
                .query(
                        "select heard_at, util, mem_used, mem_total from worker_pulses where tenant = ? and worker = ?",
                        row -> new Latest(
                                row.getTimestamp(1).toInstant(),
                                new WorkerProtocol.GpuFigures(
                                        row.getObject(2, Double.class),
                                        row.getObject(3, Double.class),
                                        row.getObject(4, Double.class))),
                        worker.tenant(),
                        worker.name())
                .stream()
                .findFirst();
    }

    public List<WorkerView.Sample> samples(Worker worker) {
        return database.query(
                "select taken_at, util from worker_samples where tenant = ? and worker = ? and taken_at >= ? order by taken_at",
                row -> new WorkerView.Sample(row.getTimestamp(1).toInstant(), row.getDouble(2)),
                worker.tenant(),
                worker.name(),
                clock.instant().minus(SAMPLE_RETENTION));
    }

    public long jobsHandled(Worker worker) {
        return Long.parseLong(database.run(
                        "select count(*) from worker_attempts where tenant = ? and worker = ?",
                        worker.tenant(),
                        worker.name())
                .get(0));
    }

    public void forget(Worker worker) {
        database.run("delete from worker_pulses where tenant = ? and worker = ?", worker.tenant(), worker.name());
        database.run("delete from worker_attempts where tenant = ? and worker = ?", worker.tenant(), worker.name());
    }
}
