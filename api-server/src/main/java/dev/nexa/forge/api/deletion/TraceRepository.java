package dev.nexa.forge.api.deletion;

import dev.nexa.forge.api.store.Tombstone;
import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;

/** Deletes and measures the text that work has left in the database. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface TraceRepository extends GenericRepository<Tombstone, Void> {
    @Introspected
    record Delivery(String id, String body) {}

    @Introspected
    record Size(String kind, long bytes) {}

    @Query("delete from log_lines where job_uid = :jobUid")
    void deleteLog(String jobUid);

    @Query("select uid from history where tenant = :tenant and exists (select from log_lines where job_uid = uid)")
    List<String> findJobsWithLogs(String tenant);

    /** The tokens stay counted, as they were billed. */
    @Query("update teacher_answers set request = null, text = '', extras = '' where tenant = :tenant and work = :work")
    void clearAnswers(String tenant, String work);

    @Query("update batch_outcomes set outcome = '{}' where 'job_' || batch = :jobId")
    void clearOutcomes(String jobId);

    @Query("select id, body from webhook_deliveries where tenant = :tenant and subject = :subject")
    List<Delivery> findDeliveries(String tenant, String subject);

    @Query("update webhook_deliveries set body = :body where id = :id")
    void updateDelivery(String id, String body);

    @Query("""
select 'captured_chats' as kind, coalesce(sum(octet_length(body)), 0) as bytes from captures where tenant = :tenant
union all select 'history', coalesce(sum(octet_length(body)), 0) from history where tenant = :tenant
union all select 'logs', coalesce(sum(octet_length(text)), 0) from log_lines
  where job_uid in (select uid from history where tenant = :tenant)
union all select 'teacher_answers', coalesce(sum(octet_length(text)), 0) from teacher_answers where tenant = :tenant
""")
    List<Size> findSizes(String tenant);
}
