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
    record OutcomeRow(String batch, int line, boolean succeeded, String outcome, Instant createdAt) {}

    @Introspected
    record OutcomeCounts(int completed, int failed) {}

    /** Returns the stored row. An answer is never replaced, and an error is. */
    @Query("""
    insert into batch_outcomes as kept values (:batch, :line, :succeeded, :outcome, :now)
    on conflict (batch, line) do update
    set outcome = case when kept.succeeded then kept.outcome else excluded.outcome end,
      succeeded = kept.succeeded or excluded.succeeded
    returning *
    """)
    OutcomeRow addUnlessAnswered(String batch, int line, boolean succeeded, String outcome, Instant now);

    Optional<OutcomeRow> findByBatchAndLine(String batch, int line);

    @Query("""
    select count(*) filter (where succeeded) as completed, count(*) filter (where not succeeded) as failed
    from batch_outcomes where batch = :batch
    """)
    OutcomeCounts countOutcomes(String batch);

    int deleteByCreatedAtLessThan(Instant time);
}
