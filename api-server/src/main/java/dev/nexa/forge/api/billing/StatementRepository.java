package dev.nexa.forge.api.billing;

import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads and sums a tenant's confirmed billing records. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface StatementRepository extends GenericRepository<LedgerRow, Void> {

    String IN_PERIOD =
            " from ledger where tenant = :tenant and confirmed and created_at >= :start and created_at < :end ";

    /** A null project matches everything. An earlier run may have had the same name. */
    String IN_PROJECT = IN_PERIOD + """
            and (cast(:project as text) is null or :project = (
              select project from history where kind = 'PipelineRun' and history.tenant = ledger.tenant and name = ledger.run
                and history.created_at <= ledger.created_at order by history.created_at desc limit 1))
            """;

    @Introspected
    record TypeCost(String jobType, BigDecimal cost) {}

    /** An attempt's cost falls on the start of its day, and a meter's is spread from {@code startsAt} to {@code endsAt}. */
    @Introspected
    record PeriodCost(
            String jobType, Instant startsAt, @Nullable Instant endsAt, BigDecimal cost) {}

    @Introspected
    record UsageTotals(
            long jobs,
            BigDecimal gpuHours,
            BigDecimal coreHours,
            long tokensUsed,
            long tokensGenerated,
            long rowsProcessed,
            long samplesEvaluated,
            BigDecimal deploymentDays,
            long teacherInputTokens,
            long teacherOutputTokens,
            BigDecimal teacherCostUsd,
            BigDecimal savingUsd) {}

    /** A null filter matches everything. */
    @Query("select *" + IN_PROJECT + """
    and job_type = coalesce(:jobType, job_type) and job is not distinct from coalesce(:job, job)
    and run is not distinct from coalesce(:run, run)
    order by created_at desc, job, attempt, job_uid limit :limit offset :skip
    """)
    List<LedgerRow> findNewest(
            String tenant,
            Instant start,
            Instant end,
            @Nullable String jobType,
            @Nullable String job,
            @Nullable String run,
            @Nullable String project,
            int limit,
            int skip);

    @Query("""
    select coalesce(sum(total_usd), 0) from ledger
    where tenant = :tenant and run = :run and created_at >= :since and confirmed
    """)
    BigDecimal sumOfRun(String tenant, String run, Instant since);

    @Query("select job_type, trim_scale(sum(total_usd)) as cost" + IN_PROJECT + "group by 1 order by 1")
    List<TypeCost> sumByJobType(String tenant, Instant start, Instant end, @Nullable String project);

    @Query("""
    select job_type, case when ends_at is null then date_trunc('day', created_at, 'UTC') else created_at end as starts_at,
      ends_at, sum(total_usd) as cost
    """ + IN_PROJECT + "group by 1, 2, 3")
    List<PeriodCost> sumByPeriod(String tenant, Instant start, Instant end, @Nullable String project);

    @Query("""
    select count(distinct job_uid) filter (where attempt > 0) as jobs,
      trim_scale(coalesce(sum(cast(metrics ->> 'gpu_hours' as numeric)), 0)) as gpu_hours,
      trim_scale(coalesce(sum(cast(metrics ->> 'core_hours' as numeric)), 0)) as core_hours,
      trim_scale(coalesce(sum(cast(metrics ->> 'tokens_used' as numeric)), 0)) as tokens_used,
      trim_scale(coalesce(sum(cast(metrics ->> 'tokens_generated' as numeric)), 0)) as tokens_generated,
      trim_scale(coalesce(sum(cast(metrics ->> 'rows_processed' as numeric)), 0)) as rows_processed,
      trim_scale(coalesce(sum(cast(metrics ->> 'samples_evaluated' as numeric)), 0)) as samples_evaluated,
      trim_scale(coalesce(sum(cast(metrics ->> 'deployment_lifetime_days' as numeric)), 0)) as deployment_days,
      trim_scale(coalesce(sum(cast(metrics ->> 'teacher_input_tokens' as numeric)), 0)) as teacher_input_tokens,
      trim_scale(coalesce(sum(cast(metrics ->> 'teacher_output_tokens' as numeric)), 0)) as teacher_output_tokens,
      trim_scale(coalesce(sum(cast(metrics ->> 'teacher_cost_usd' as numeric)), 0)) as teacher_cost_usd,
      trim_scale(coalesce(sum(cast(metrics ->> 'saving_usd' as numeric)), 0)) as saving_usd
    """ + IN_PROJECT)
    UsageTotals sumUsage(String tenant, Instant start, Instant end, @Nullable String project);
}
