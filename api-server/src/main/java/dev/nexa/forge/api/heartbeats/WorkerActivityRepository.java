package dev.nexa.forge.api.heartbeats;

import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Stores each worker's last heartbeat, its recent GPU samples and the attempts that it has reported. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface WorkerActivityRepository extends GenericRepository<WorkerActivityRepository.Heartbeat, Void> {

    @MappedEntity("worker_pulses")
    record Heartbeat(
            String tenant,
            String worker,
            Instant heardAt,
            @Nullable Double util,
            @Nullable Double memUsed,
            @Nullable Double memTotal) {}

    @Introspected
    record Sample(Instant takenAt, double util) {}

    @Query("""
    insert into worker_pulses values (:tenant, :worker, :now)
    on conflict (tenant, worker) do update set heard_at = excluded.heard_at
    """)
    void touch(String tenant, String worker, Instant now);

    @Query("""
    update worker_pulses set util = :util, mem_used = :memUsed, mem_total = :memTotal
    where tenant = :tenant and worker = :worker
    """)
    void setGpu(
            String tenant, String worker, @Nullable Double util, @Nullable Double memUsed, @Nullable Double memTotal);

    Optional<Heartbeat> findByTenantAndWorker(String tenant, String worker);

    /** The worker's samples are deleted with its heartbeat. */
    void deleteByTenantAndWorker(String tenant, String worker);

    @Query("""
    insert into worker_samples values (:tenant, :worker, :takenAt, :util)
    on conflict (tenant, worker, taken_at) do update set util = excluded.util
    """)
    void upsertSample(String tenant, String worker, Instant takenAt, double util);

    @Query("delete from worker_samples where tenant = :tenant and worker = :worker and taken_at < :before")
    void deleteSamples(String tenant, String worker, Instant before);

    @Query("""
    select taken_at, util from worker_samples where tenant = :tenant and worker = :worker and taken_at >= :since
    order by taken_at
    """)
    List<Sample> findSamples(String tenant, String worker, Instant since);

    @Query("insert into worker_attempts values (:tenant, :worker, :jobUid, :attempt) on conflict do nothing")
    void addAttempt(String tenant, String worker, String jobUid, int attempt);

    @Query("select count(*) from worker_attempts where tenant = :tenant and worker = :worker")
    long countAttempts(String tenant, String worker);

    @Query("delete from worker_attempts where tenant = :tenant and worker = :worker")
    void deleteAttempts(String tenant, String worker);
}
