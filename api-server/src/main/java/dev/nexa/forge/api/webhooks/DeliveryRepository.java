package dev.nexa.forge.api.webhooks;

import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Stores webhook deliveries. {@code nextAt} is set while one is pending: its next attempt, or its lease's end. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface DeliveryRepository extends GenericRepository<DeliveryRepository.DeliveryRow, String> {

    String FINISHED_BEFORE = "next_at is null and coalesce(attempted_at, created_at) < :before";

    @MappedEntity("webhook_deliveries")
    record DeliveryRow(
            @Id String id,
            String tenant,
            String subject,
            String event,
            String url,
            String secret,
            String body,
            String status,
            int attempts,
            int failures,
            @Nullable Instant nextAt,
            @Nullable Instant attemptedAt,
            @Nullable String error,
            Instant createdAt) {}

    @Introspected
    record Subject(String tenant, String subject) {}

    @Query("""
    insert into webhook_deliveries (id, tenant, subject, event, url, secret, body, next_at, created_at)
    values (:id, :tenant, :subject, :event, :url, :secret, :body, :now, :now) on conflict do nothing
    """)
    void addIfAbsent(
            String id,
            String tenant,
            String subject,
            String event,
            String url,
            String secret,
            String body,
            Instant now);

    @Query("""
    update webhook_deliveries set attempts = attempts + 1, attempted_at = :now, next_at = :leaseEnd
    where id = (select id from webhook_deliveries where next_at <= :now and tenant <> all (:skippedTenants)
      order by next_at, arrival limit 1 for update skip locked)
    returning *
    """)
    List<DeliveryRow> leaseNext(Instant now, Instant leaseEnd, String[] skippedTenants);

    @Query(
            "update webhook_deliveries set next_at = :leaseEnd where id = :id and attempts = :attempt and status = 'pending'")
    int renew(String id, int attempt, Instant leaseEnd);

    @Query("update webhook_deliveries set status = 'delivered', next_at = null, error = null where id = :id")
    void markDelivered(String id);

    @Query("""
    update webhook_deliveries set status = :status, next_at = :nextAt, error = :error, failures = failures + 1
    where id = :id and attempts = :attempt and status = 'pending'
    """)
    void markFailed(String id, int attempt, String status, String error, @Nullable Instant nextAt);

    @Query("""
    update webhook_deliveries set status = 'pending', next_at = :now, failures = 0
    where tenant = :tenant and id = :id returning *
    """)
    List<DeliveryRow> reset(String tenant, String id, Instant now);

    boolean existsByNextAtLessThanEquals(Instant time);

    @Query("select * from webhook_deliveries where next_at is not null and created_at >= :time order by arrival")
    List<DeliveryRow> findPendingSince(Instant time);

    @Query("""
    select * from webhook_deliveries
    where tenant = :tenant and subject = coalesce(:subject, subject) and status = coalesce(:status, status)
    order by arrival desc limit :limit offset :skip
    """)
    List<DeliveryRow> findNewest(String tenant, @Nullable String subject, @Nullable String status, int limit, int skip);

    @Query("select distinct tenant, subject from webhook_deliveries where " + FINISHED_BEFORE)
    List<Subject> findSubjectsFinished(Instant before);

    @Query("delete from webhook_deliveries where tenant = :tenant and subject = :subject and " + FINISHED_BEFORE)
    int deleteFinished(String tenant, String subject, Instant before);
}
