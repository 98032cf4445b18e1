package dev.nexa.forge.api.billing;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Stores each running job's last heartbeat, and the usage that it has counted, as JSON. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface RunningUsageRepository extends GenericRepository<RunningUsageRepository.UsageRow, String> {

    @MappedEntity("running_usage")
    record UsageRow(
            @Id String jobUid,
            int attempt,
            Instant heardAt,
            @Nullable String usage) {}

    /** A heartbeat without usage keeps the same attempt's earlier usage. */
    @Query("""
    insert into running_usage values (:jobUid, :attempt, :now, cast(:usage as jsonb)) on conflict (job_uid) do update
      set attempt = excluded.attempt, heard_at = excluded.heard_at, usage = coalesce(
        excluded.usage, case when running_usage.attempt = excluded.attempt then running_usage.usage end)
    """)
    void upsert(String jobUid, int attempt, Instant now, @Nullable String usage);

    Optional<UsageRow> findByJobUidAndAttempt(String jobUid, int attempt);

    void deleteById(String jobUid);
}
