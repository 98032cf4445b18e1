package dev.nexa.forge.api.dashboard;

import dev.nexa.forge.api.history.HistoryRow;
import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;
import java.util.Optional;

/** Reads the history in the ways that only the dashboard needs. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface SearchRepository extends GenericRepository<HistoryRow, String> {

    @Introspected
    record LatestRun(String pipeline, String name, String status, boolean ended) {}

    /**
     * Returns the JSON of the jobs that have the text in their name, run, pipeline, step, reason or message. An empty
     * filter matches everything. Parsing a body is slow, so only those that contain {@code quoted}, the text as JSON
     * spells it, are parsed. PostgreSQL refuses JSON with an escaped NUL, which is therefore replaced.
     */
    @Query("""
    select body from history
    where kind = 'Job' and tenant = :tenant and status = any (:statuses)
      and (:jobType = '' or job_type = :jobType) and (:parent = '' or parent = :parent)
      and case
        when strpos(concat_ws(' ', name, run, pipeline), :name) > 0 then true
        when strpos(lower(body), lower(:quoted)) = 0 then false
        else (
          select strpos(lower(concat_ws(' ',
            json_extract_path_text(job, 'metadata', 'labels', :stepLabel),
            json_extract_path_text(job, 'status', 'reason'),
            json_extract_path_text(job, 'status', 'message'))), lower(:text)) > 0
          from cast(replace(body, chr(92) || 'u0000', chr(92) || 'ufffd') as json) as job)
      end
    order by created_at desc, arrival desc limit :limit offset :skip
    """)
    List<String> searchJobs(
            String tenant,
            String[] statuses,
            String jobType,
            String parent,
            String name,
            String text,
            String quoted,
            String stepLabel,
            int limit,
            int skip);

    @Query("""
    select distinct on (pipeline) pipeline, name, status, ended from history
    where tenant = :tenant and kind = 'PipelineRun' and pipeline is not null
    order by pipeline, created_at desc, arrival desc
    """)
    List<LatestRun> findLatestRuns(String tenant);

    @Query("select name from history where tenant = :tenant and uid = :uid")
    Optional<String> findName(String tenant, String uid);
}
