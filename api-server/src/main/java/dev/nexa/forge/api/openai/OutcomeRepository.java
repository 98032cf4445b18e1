package dev.nexa.forge.api.openai;

import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.Optional;

/** Stores the outcome of each request of a batch, as JSON. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface OutcomeRepository extends GenericRepository<OutcomeRepository.OutcomeRow, Void> {
    @MappedEntity("batch_outcomes")
    record OutcomeRow(String jobUid, int line, boolean succeeded, String outcome, Instant createdAt) {}

    @Introspected
    record OutcomeCounts(int completed, int failed) {}

    /** Returns the stored row. The update changes nothing, and only makes a conflict return the earlier row. */
    @Query("""
    insert into batch_outcomes values (:jobUid, :line, :succeeded, :outcome, :now)
    on conflict (job_uid, line) do update set line = excluded.line
    returning *
    """)
    OutcomeRow addIfAbsent(String jobUid, int line, boolean succeeded, String outcome, Instant now);

    Optional<OutcomeRow> findByJobUidAndLine(String jobUid, int line);

    @Query("""
    select count(*) filter (where succeeded) as completed, count(*) filter (where not succeeded) as failed
    from batch_outcomes where job_uid = :jobUid
    """)
    OutcomeCounts countOutcomes(String jobUid);

    int deleteByCreatedAtLessThan(Instant time);
}
