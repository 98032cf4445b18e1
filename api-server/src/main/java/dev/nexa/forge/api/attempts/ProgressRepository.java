package dev.nexa.forge.api.attempts;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.Optional;

/** Stores the latest progress of each running job, as JSON. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface ProgressRepository extends GenericRepository<ProgressRepository.ProgressRow, String> {

    @MappedEntity("live_progress")
    record ProgressRow(@Id String jobUid, int attempt, String progress, Instant publishedAt) {}

    @Query("""
    insert into live_progress values (:jobUid, :attempt, cast(:progress as jsonb), :now)
    on conflict (job_uid) do update set attempt = excluded.attempt, progress = excluded.progress
    """)
    void upsert(String jobUid, int attempt, String progress, Instant now);

    /** Returns 0 if the progress has been published since {@code due}. */
    @Query("update live_progress set published_at = :now where job_uid = :jobUid and published_at <= :due")
    int markPublished(String jobUid, Instant now, Instant due);

    Optional<String> findProgressByJobUidAndAttempt(String jobUid, int attempt);

    void deleteById(String jobUid);
}
