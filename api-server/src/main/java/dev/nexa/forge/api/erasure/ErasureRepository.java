package dev.nexa.forge.api.erasure;

import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Stores erasures. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface ErasureRepository extends GenericRepository<Erasure, String> {
    void save(Erasure erasure);

    Optional<Erasure> findByTenantAndId(String tenant, String id);

    List<Erasure> findByTenantOrderByCreatedAtDesc(String tenant);

    @Query("select * from erasures where status in ('searching', 'confirmed', 'erasing') order by changed_at")
    List<Erasure> findBusy();

    @Query(
            "update erasures set status = 'confirmed', requested_by = :by, changed_at = :now, error = null where id = :id and status = 'found'")
    int confirm(String id, String by, Instant now);

    @Query(
            "update erasures set status = :status, report = :report, error = :error, changed_at = :now where id = :id and sealed is not null")
    void advance(String id, String status, @Nullable String report, @Nullable String error, Instant now);

    @Query(
            "update erasures set status = :status, report = :report, error = :error, changed_at = :now, sealed = null where id = :id")
    void end(String id, String status, @Nullable String report, @Nullable String error, Instant now);

    @Query("update erasures set status = 'expired', sealed = null where status = 'found' and changed_at < :time")
    void expireBefore(Instant time);
}
