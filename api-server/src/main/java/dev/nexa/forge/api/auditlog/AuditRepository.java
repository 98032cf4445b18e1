package dev.nexa.forge.api.auditlog;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.views.AccountViews;
import io.micronaut.data.annotation.GeneratedValue;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Stores the audit log. The database refuses to change or delete an event. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface AuditRepository extends GenericRepository<AuditRepository.EventRow, Long> {
    /** A null tenant or actor matches everything. */
    String MATCHING = """
select * from audit_events where (cast(:tenant as text) is null or tenant = :tenant)
  and (cast(:actor as text) is null or actor = :actor) and (status >= 400 or not :refused)
""";

    @MappedEntity("audit_events")
    record EventRow(
            @Id @GeneratedValue @Nullable Long id,
            Instant at,
            @Nullable String tenant,
            @Nullable String actor,
            @Nullable String keyId,
            String address,
            String method,
            String path,
            int status,
            String details) {
        AccountViews.AuditEvent view() {
            return new AccountViews.AuditEvent(
                    requireNonNull(id), at, tenant, actor, keyId, address, method, path, status, Json.parse(details));
        }
    }

    void save(EventRow event);

    @Query(MATCHING + "order by id desc limit :limit offset :skip")
    List<EventRow> findNewest(@Nullable String tenant, @Nullable String actor, boolean refused, int limit, int skip);

    @Query(MATCHING + "and id > :after order by id limit :limit")
    List<EventRow> findAfter(@Nullable String tenant, @Nullable String actor, boolean refused, long after, int limit);
}
