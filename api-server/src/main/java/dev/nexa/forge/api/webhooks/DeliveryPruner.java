package dev.nexa.forge.api.webhooks;

import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.sql.Database;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.PipelineRun;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;

/** Deletes old deliveries, so that the outbox does not grow without bound. */
@Singleton
public final class DeliveryPruner {
    private static final Duration KEPT = Duration.ofDays(30);
    private static final String OLD = "next_at is null and coalesce(attempted_at, created_at) < ?";

    private final Database database;
    private final Resources resources;
    private final TenantProvisioner homes;
    private final Clock clock;

    private record Subject(String tenant, String name) {}

    DeliveryPruner(Database database, Resources resources, TenantProvisioner homes, Clock clock) {
        this.database = database;
        this.resources = resources;
        this.homes = homes;
        this.clock = clock;
    }

    /** Deletes the deliveries that finished long ago, and returns their number. */
    public int remove() {
        Instant before = clock.instant().minus(KEPT);
        int removed = 0;
        for (Subject subject : database.query(
                "select distinct tenant, subject from webhook_deliveries where " + OLD,
                row -> new Subject(row.getString(1), row.getString(2)),
                before)) {
            if (isGone(subject)) {
                removed += database.run(
                                "delete from webhook_deliveries where tenant = ? and subject = ? and " + OLD
                                        + " returning id",
                                subject.tenant(),
                                subject.name(),
                                before)
                        .size();
            }
        }
        return removed;
    }

    /** While the resource exists, only the delivery's row stops a restarting server from sending the event again. */
    private boolean isGone(Subject subject) {
        return homes.serves(subject.tenant())
                && resources.get(Job.class, subject.tenant(), subject.name()).isEmpty()
                && resources
                        .get(PipelineRun.class, subject.tenant(), subject.name())
                        .isEmpty();
    }
}
