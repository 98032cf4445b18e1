package dev.nexa.forge.api.billing;

import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Writes attempts' billing records. Every write is idempotent, because every replica makes it. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface LedgerRepository extends GenericRepository<LedgerRow, Void> {

    @Introspected
    record JobName(String tenant, String job) {}

    @Introspected
    record PaidTokens(long generated, long used) {}

    /** A confirmed record never changes. */
    @Query("""
    insert into ledger values (:jobUid, :attempt, :tenant, :job, :jobType, :run, cast(:metrics as jsonb),
      cast(:unitCosts as jsonb), cast(:costBreakdown as jsonb), :totalUsd, :createdAt, :confirmed, :endsAt, :cacheKey,
      :completed)
    on conflict (job_uid, attempt) do update
      set metrics = excluded.metrics, unit_costs = excluded.unit_costs, cost_breakdown = excluded.cost_breakdown,
          total_usd = excluded.total_usd, confirmed = excluded.confirmed, completed = excluded.completed
      where not ledger.confirmed
    """)
    void upsert(LedgerRow row);

    /** Writes a record that grows while its period lasts. */
    @Query("""
    insert into ledger values (:jobUid, :attempt, :tenant, :job, :jobType, :run, cast(:metrics as jsonb),
      cast(:unitCosts as jsonb), cast(:costBreakdown as jsonb), :totalUsd, :createdAt, :confirmed, :endsAt, :cacheKey,
      :completed)
    on conflict (job_uid, attempt) do update
      set job = coalesce(excluded.job, ledger.job), metrics = excluded.metrics,
          cost_breakdown = excluded.cost_breakdown, total_usd = excluded.total_usd, ends_at = excluded.ends_at
    """)
    void upsertPeriod(LedgerRow row);

    @Query("update ledger set confirmed = true where job_uid = :jobUid and attempt in (:attempts) and not confirmed")
    void confirm(String jobUid, List<Integer> attempts);

    @Query("select tenant, job from ledger where not confirmed")
    List<JobName> findUnconfirmed();

    BigDecimal findTotalUsdByJobUidAndAttempt(String jobUid, int attempt);

    @Query("select cast(metrics as text) from ledger where job_uid = :jobUid and attempt = :attempt and confirmed")
    Optional<String> findMetrics(String jobUid, int attempt);

    boolean existsByJobUidAndAttemptAndConfirmedTrue(String jobUid, int attempt);

    /** Sums the tokens that were billed under this cache key since an attempt with it last completed. */
    @Query("""
    with same as (
      select * from ledger where tenant = :tenant and cache_key = :cacheKey and confirmed and created_at > :since)
    select coalesce(sum(cast(metrics ->> 'tokens_generated' as bigint)), 0) as generated,
      coalesce(sum(cast(metrics ->> 'tokens_used' as bigint)), 0) as used
    from same where created_at > all (select created_at from same where completed)
    """)
    PaidTokens sumPaidTokens(String tenant, @Nullable String cacheKey, Instant since);

    @Query("insert into billing_start (since) values (:now) on conflict do nothing")
    void initializeStart(Instant now);

    @Query("select since from billing_start")
    Instant findStart();
}
