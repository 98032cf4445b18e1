package dev.nexa.forge.api.journal;

import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Stores teachers' answers. {@code work} is a job's cache key, and {@code request} a hash of the request. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface AnswerRepository extends GenericRepository<AnswerRepository.AnswerRow, Void> {

    @MappedEntity("teacher_answers")
    @SuppressWarnings("ArrayRecordComponent") // The column is a bytea, and rows are never compared.
    record AnswerRow(
            String tenant,
            String work,
            @Nullable String request,
            Instant createdAt,
            byte[] text,
            boolean cutOff,
            int promptTokens,
            int completionTokens,
            byte[] extras) {}

    @Introspected
    record TokenCounts(long prompt, long completion) {}

    @Query("select * from teacher_answers where tenant = :tenant and work = :work and request = any (:requests)")
    List<AnswerRow> findAnswers(String tenant, String work, String[] requests);

    /** Returns the stored row. The update changes nothing, and only makes a conflict return the earlier row. */
    @Query("""
    insert into teacher_answers
    values (:tenant, :work, :request, :now, :text, :cutOff, :promptTokens, :completionTokens, :extras)
    on conflict (tenant, work, request) do update set request = excluded.request
    returning *
    """)
    AnswerRow addIfAbsent(
            String tenant,
            String work,
            @Nullable String request,
            Instant now,
            byte[] text,
            boolean cutOff,
            int promptTokens,
            int completionTokens,
            byte[] extras);

    @Query("""
    select sum(prompt_tokens) as prompt, sum(completion_tokens) as completion from teacher_answers
    where tenant = :tenant and work = :work having count(*) > 0
    """)
    Optional<TokenCounts> sumTokens(String tenant, String work);

    @Query("update teacher_answers set request = null where tenant = :tenant and work = :work")
    void clearRequests(String tenant, String work);

    void deleteByTenantAndWork(String tenant, String work);

    void deleteByCreatedAtLessThan(Instant time);
}
