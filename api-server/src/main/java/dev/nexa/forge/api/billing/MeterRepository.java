package dev.nexa.forge.api.billing;

import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Stores meters. An update names the state that it expects, so only one of several replicas applies it. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface MeterRepository extends GenericRepository<MeterRepository.MeterRow, Void> {

    String UNCHANGED =
            " where tenant = :tenant and meter = :meter and starts_at = :oldStartsAt and read_at = :oldReadAt";

    @MappedEntity("meters")
    record MeterRow(
            String tenant,
            String meter,
            String kind,
            @Nullable String subject,
            @Nullable String job,
            BigDecimal level,
            BigDecimal price,
            Instant startsAt,
            Instant readAt,
            BigDecimal levelSeconds) {}

    @Query("select distinct tenant from meters")
    List<String> findTenants();

    List<MeterRow> findByTenantAndKind(String tenant, String kind);

    @Query("""
    insert into meters
    values (:tenant, :meter, :kind, :subject, :job, :level, :price, :startsAt, :readAt, :levelSeconds)
    on conflict do nothing
    """)
    void addIfAbsent(MeterRow row);

    /** Returns 0 if another replica has advanced the meter first. */
    @Query("update meters set starts_at = :startsAt, read_at = :readAt, level_seconds = :levelSeconds" + UNCHANGED)
    int advance(
            String tenant,
            String meter,
            Instant oldStartsAt,
            Instant oldReadAt,
            Instant startsAt,
            Instant readAt,
            BigDecimal levelSeconds);

    @Query(
            "update meters set job = :job, level = :level, price = :price, starts_at = :startsAt, level_seconds = :levelSeconds"
                    + UNCHANGED)
    void reprice(
            String tenant,
            String meter,
            Instant oldStartsAt,
            Instant oldReadAt,
            @Nullable String job,
            BigDecimal level,
            BigDecimal price,
            Instant startsAt,
            BigDecimal levelSeconds);

    /** Writes the ledger's record of the meter's current period. */
    @Query("""
    insert into ledger
    select :recordId, 0, tenant, job, kind, null, cast(:metrics as jsonb), cast(:unitCosts as jsonb),
      cast(:costBreakdown as jsonb), :totalUsd, starts_at, true, read_at
    from meters where tenant = :tenant and meter = :meter
    on conflict (job_uid, attempt) do update
      set job = excluded.job, metrics = excluded.metrics, cost_breakdown = excluded.cost_breakdown,
          total_usd = excluded.total_usd, ends_at = excluded.ends_at
    """)
    void upsertRecord(
            String tenant,
            String meter,
            String recordId,
            String metrics,
            String unitCosts,
            String costBreakdown,
            BigDecimal totalUsd);

    @Query("update meters set job = :job where tenant = :tenant and meter = :meter")
    void nameJob(String tenant, String meter, String job);

    void deleteByTenantAndMeter(String tenant, String meter);
}
