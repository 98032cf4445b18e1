package dev.nexa.forge.api.webhooks;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.platform.sql.Database;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Webhook;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.views.DeliveryView;
import jakarta.inject.Singleton;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The deliveries, in the database. A server holds one while it tries it, and loses its hold if it dies. */
@Singleton
final class Outbox {
    static final String PENDING = "pending";
    static final String DELIVERED = "delivered";
    static final String FAILED = "failed";
    static final List<String> STATUSES = List.of(PENDING, DELIVERED, FAILED);

    private static final Duration HOLD = Duration.ofMinutes(1);

    private final Database database;
    private final Clock clock;

    /** {@code attempt} is this try's number, and {@code failures} counts those that set its backoff. */
    record LeasedDelivery(
            String id, String tenant, String url, String secret, String body, int attempt, int failures) {}

    Outbox(Database database, Clock clock) {
        this.database = database;
        this.clock = clock;
    }

    /** Its id follows from the work and the webhook's place, so that every server may add it. */
    void add(ForgeResource work, int index, Webhook webhook, String event, JsonNode body) {
        Instant now = clock.instant();
        database.run(
                """
                insert into webhook_deliveries (id, tenant, subject, event, url, secret, body, next_at, created_at)
                values (?, ?, ?, ?, ?, ?, ?, ?, ?) on conflict do nothing
                """,
                "msg_" + Sha256.of(work.uid() + "\n" + index).substring(0, 24),
                work.tenant(),
                work.name(),
                event,
                webhook.url(),
                webhook.secret(),
                body.toString(),
                now,
                now);
    }

    /** The one that has been due longest, of any tenant but these. */
    Optional<LeasedDelivery> take(Collection<String> busyTenants) {
        Instant now = clock.instant();
        return database
                .query(
                        """
                        update webhook_deliveries set attempts = attempts + 1, attempted_at = ?, next_at = ?
                        where id = (select id from webhook_deliveries where next_at <= ? and tenant <> all (?)
                          order by next_at, arrival limit 1 for update skip locked)
                        returning id, tenant, url, secret, body, attempts, failures
                        """,
                        row -> new LeasedDelivery(
                                row.getString(1),
                                row.getString(2),
                                row.getString(3),
                                row.getString(4),
                                row.getString(5),
                                row.getInt(6),
                                row.getInt(7)),
                        now,
                        now.plus(HOLD),
                        now,
                        busyTenants.toArray(String[]::new))
                .stream()
                .findFirst();
    }

    void delivered(LeasedDelivery held) {
        database.run(
                "update webhook_deliveries set status = ?, next_at = null, error = null where id = ?",
                DELIVERED,
                held.id());
    }

    /** For good, without a next try. It counts only if no other server has taken over. */
    void failed(LeasedDelivery held, String error, @Nullable Instant next) {
        database.run(
                "update webhook_deliveries set status = ?, next_at = ?, error = ?, failures = failures + 1 where id = ? and attempts = ? and status = ?",
                next == null ? FAILED : PENDING,
                next,
                error,
                held.id(),
                held.attempt(),
                PENDING);
    }

    /** Makes it due now, with all its tries before it. */
    Optional<DeliveryView> retry(String tenant, String id) {
        return database
                .query(
                        "update webhook_deliveries set status = ?, next_at = ?, failures = 0 where tenant = ? and id = ? returning *",
                        Outbox::view,
                        PENDING,
                        clock.instant(),
                        tenant,
                        id)
                .stream()
                .findFirst();
    }

    boolean anyDueWithin(Duration time) {
        return !database.run(
                        "select id from webhook_deliveries where next_at <= ? limit 1",
                        clock.instant().plus(time))
                .isEmpty();
    }

    List<DeliveryView> pendingSince(Instant time) {
        return database.query(
                "select * from webhook_deliveries where next_at is not null and created_at >= ? order by arrival",
                Outbox::view,
                time);
    }

    /** Newest first. */
    List<DeliveryView> list(String tenant, @Nullable String subject, @Nullable String status, Page page) {
        return database.query("""
                select * from webhook_deliveries where tenant = ? and subject = coalesce(?, subject) and status = coalesce(?, status)
                order by arrival desc limit ? offset ?
                """, Outbox::view, tenant, subject, status, page.limit(), page.skip());
    }

    private static DeliveryView view(ResultSet row) throws SQLException {
        return new DeliveryView(
                row.getString("id"),
                Names.toId(row.getString("subject")),
                row.getString("event"),
                OutsideUris.shown(row.getString("url")),
                row.getString("status"),
                row.getInt("attempts"),
                row.getString("error"),
                row.getTimestamp("created_at").toInstant(),
                time(row, "attempted_at"),
                time(row, "next_at"));
    }

    private static @Nullable Instant time(ResultSet row, String column) throws SQLException {
        return Optional.ofNullable(row.getTimestamp(column))
                .map(Timestamp::toInstant)
                .orElse(null);
    }
}
