package dev.nexa.forge.api.history;

import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;

/** Sums up the history's runs by project. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface ProjectRepository extends GenericRepository<HistoryRow, String> {
    /** {@code pipelines} is separated by spaces, which no pipeline's name contains. */
    @Introspected
    record ProjectRow(String project, long runs, String pipelines, BigDecimal cost, Instant lastRunAt) {}

    /** A result may hold an escaped NUL, which PostgreSQL's JSON operators reject, so that is replaced first. */
    @Query("""
    select project, count(*) as runs, string_agg(distinct pipeline, ' ' order by pipeline) as pipelines,
      coalesce(sum(cast(
        cast(replace(body, chr(92) || 'u0000', chr(92) || 'u0020') as json) -> 'status' ->> 'costUsd' as numeric)), 0) as cost,
      max(created_at) as last_run_at
    from history
    where kind = 'PipelineRun' and tenant = :tenant and starts_with(project, :prefix) and parent is null
    group by project order by project collate "C" limit :limit offset :skip
    """)
    List<ProjectRow> findProjects(String tenant, String prefix, int limit, int skip);
}
