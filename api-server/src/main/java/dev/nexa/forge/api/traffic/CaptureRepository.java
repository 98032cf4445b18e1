package dev.nexa.forge.api.traffic;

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

/** Stores captured chats and feedback. Nothing that has expired is read, whether or not it has been deleted yet. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface CaptureRepository extends GenericRepository<CaptureRepository.CaptureRow, Void> {

    /** A page ends with the chat that reaches this size, so that it fits in memory. */
    int PAGE_BYTES = 4 << 20;

    String KEPT = """
    with page as (select c.id, c.created_at, c.body, f.good, convert_from(f.correction, 'UTF8') as correction
    from captures c left join feedback f on f.tenant = c.tenant and f.id = c.id and not c.shadow
    where c.tenant = :tenant and c.endpoint = :endpoint and c.shadow = :shadow and c.expires_at > :now
    """;

    /** It follows {@link #KEPT} and its limit, and is followed by the order. */
    String WITHIN_SIZE =
            ") select * from (select *, sum(octet_length(body)) over running - octet_length(body) as before from page window running as (order by ";

    String END = ")) sized where before < " + PAGE_BYTES + " order by before";

    @MappedEntity("captures")
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record CaptureRow(
            String tenant,
            String endpoint,
            String id,
            boolean shadow,
            Instant createdAt,
            Instant expiresAt,
            byte[] body) {}

    @Introspected
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Chat(
            String id,
            Instant createdAt,
            byte[] body,
            @Nullable Boolean good,
            @Nullable String correction) {}

    @Query(
            "insert into captures values (:tenant, :endpoint, :id, :shadow, :createdAt, :expiresAt, :body) on conflict do nothing")
    void insertAll(Iterable<CaptureRow> rows);

    @Query(KEPT
            + "and (c.created_at, c.id) > (:afterTime, :afterId) and c.created_at <= :until order by c.created_at, c.id limit :limit"
            + WITHIN_SIZE + "created_at, id" + END)
    List<Chat> findAfter(
            String tenant,
            String endpoint,
            boolean shadow,
            Instant now,
            Instant afterTime,
            String afterId,
            Instant until,
            int limit);

    @Query(KEPT + "order by c.created_at desc, c.id desc limit :limit offset :skip" + WITHIN_SIZE
            + "created_at desc, id desc" + END)
    List<Chat> findNewest(String tenant, String endpoint, boolean shadow, Instant now, int limit, int skip);

    @Query("select expires_at from captures where tenant = :tenant and id = :id and not shadow")
    Optional<Instant> findExpiry(String tenant, String id);

    @Query("""
    insert into feedback values (:tenant, :endpoint, :id, :arm, :good, convert_to(:correction, 'UTF8'), :answeredAt, :expiresAt)
    on conflict (tenant, id) do update set good = excluded.good, correction = excluded.correction, expires_at = excluded.expires_at
    """)
    void upsertFeedback(
            String tenant,
            String endpoint,
            String id,
            String arm,
            boolean good,
            @Nullable String correction,
            Instant answeredAt,
            Instant expiresAt);

    @Query("delete from captures where expires_at <= :now")
    void deleteExpired(Instant now);

    @Query("update feedback set correction = null where correction is not null and expires_at <= :now")
    void clearExpiredCorrections(Instant now);

    @Query("""
    update captures set expires_at = created_at + :seconds * interval '1 second'
    where tenant = :tenant and endpoint = :endpoint and expires_at > created_at + :seconds * interval '1 second'
    """)
    void shorten(String tenant, String endpoint, long seconds);

    @Query("""
    update feedback set expires_at = answered_at + :seconds * interval '1 second'
    where tenant = :tenant and endpoint = :endpoint and correction is not null
      and expires_at > answered_at + :seconds * interval '1 second'
    """)
    void shortenCorrections(String tenant, String endpoint, long seconds);
}
