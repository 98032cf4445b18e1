package dev.nexa.forge.api.history;

import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;
import java.util.Optional;

/** Stores the history. The methods that find strings return resources as JSON. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface HistoryRepository extends GenericRepository<HistoryRow, String> {

    String NEWEST_FIRST = " order by created_at desc, arrival desc";

    @Introspected
    record StatusCount(String status, long jobs) {}

    @Introspected
    record StoredVersion(String uid, long version) {}

    /** Replicas see changes at different times, so neither an older state nor an unfinished one replaces a later one. */
    @Query("""
    insert into history (uid, kind, tenant, name, version, status, ended, job_type, pipeline, run, owner, created_at,
      body, project, parent, exhausted)
    select :uid, :kind, :tenant, :name, :version, :status, :ended, :jobType, :pipeline, :run, :owner,
              cast(:createdAt as timestamptz), :body, :project, :parent, :exhausted
            where not exists (select from tenants where name = :tenant and purged)
    on conflict (uid) do update
      set version = excluded.version, status = excluded.status, ended = excluded.ended, body = excluded.body,
        exhausted = excluded.exhausted
      where (excluded.ended, excluded.version) > (history.ended, history.version)
    """)
    void upsert(HistoryRow row);

    @Query("select body from history where kind = :kind and tenant = :tenant and name = :name" + NEWEST_FIRST
            + " limit 1")
    Optional<String> findLatest(String kind, String tenant, String name);

    @Query("select body from history where kind = 'Job' and tenant = :tenant and owner = :owner" + NEWEST_FIRST)
    List<String> findJobsOwnedBy(String tenant, String owner);

    @Query("select body from history where kind = :kind and not ended")
    List<String> findUnfinished(String kind);

    @Query("select body from history where kind = 'Job' and not ended and tenant = :tenant")
    List<String> findUnfinishedJobs(String tenant);

    /** Matching the text may find too many, but saves parsing the runs that have no budget. */
    @Query("select body from history where kind = 'PipelineRun' and not ended and body like '%budgetUsd%'")
    List<String> findUnfinishedRunsMentioningBudget();

    @Query("select status, count(*) as jobs from history where tenant = :tenant and kind = 'Job' group by status")
    List<StatusCount> countJobs(String tenant);

    @Query("select uid, version from history where uid = any (:uids)")
    List<StoredVersion> findVersions(String[] uids);

    boolean existsByUidAndEndedTrue(String uid);

    @Query(
            "select body from history where tenant = :tenant and uid > :after and body ~ :pattern order by uid limit :limit")
    List<String> findMatching(String tenant, String pattern, String after, int limit);

    /** No state that a watch may still deliver can have a higher version. */
    @Query("update history set body = :body, version = 9223372036854775807 where uid = :uid")
    void updateForGood(String uid, String body);
}
