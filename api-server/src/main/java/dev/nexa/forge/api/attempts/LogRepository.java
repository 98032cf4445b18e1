package dev.nexa.forge.api.attempts;

import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Stores the numbered lines of each attempt's log. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface LogRepository extends GenericRepository<LogRepository.LogLine, Void> {

    @MappedEntity("log_lines")
    record LogLine(
            String jobUid,
            int attempt,
            long line,
            String text,
            @Nullable Instant receivedAt) {}

    /** Lines that are already stored are skipped, so an agent may send them again. */
    @Query("""
    insert into log_lines select :jobUid, :attempt, :firstLine + n - 1, text, :now
    from unnest(cast(:texts as text[])) with ordinality as given (text, n)
    on conflict do nothing
    """)
    void append(String jobUid, int attempt, long firstLine, String[] texts, Instant now);

    /** Returns the newest {@code limit} lines between two lines, oldest first. */
    @Query("""
    select * from (
      select * from log_lines where job_uid = :jobUid and attempt = :attempt and line > :after and line < :before
      order by line desc limit :limit) newest
    order by line
    """)
    List<LogLine> findTail(String jobUid, int attempt, long after, long before, int limit);
}
