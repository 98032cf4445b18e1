package dev.nexa.forge.api.webhooks;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Webhook;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.views.DeliveryView;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Queues deliveries in the database. A server leases one while it sends it, and the lease expires if the server dies. */
@Singleton
public final class Outbox {
    static final String PENDING = "pending";
    static final String DELIVERED = "delivered";
    static final String FAILED = "failed";
    static final List<String> STATUSES = List.of(PENDING, DELIVERED, FAILED);

    private static final Duration LEASE = Duration.ofMinutes(1);

    private final DeliveryRepository repository;
    private final Clock clock;

    /** Announces one event to the webhook at {@code index} of a job or a run. */
    public record Delivery(ForgeResource work, int index, Webhook webhook, String event, JsonNode body) {}

    /** {@code attempt} is this attempt's number, and {@code failures} counts those that determine its backoff. */
    record LeasedDelivery(
            String id,
            String tenant,
            String event,
            String url,
            String secret,
            String body,
            int attempt,
            int failures) {}

    Outbox(DeliveryRepository repository, Clock clock) {
        this.repository = repository;
        this.clock = clock;
    }

    /** The id derives from the resource and the webhook's index, so every replica may add the same delivery. */
    public void add(Delivery delivery) {
        ForgeResource work = delivery.work();
        repository.addIfAbsent(
                "msg_" + Sha256.of(work.uid() + "\n" + delivery.index()).substring(0, 24),
                work.tenant(),
                work.name(),
                delivery.event(),
                delivery.webhook().url(),
                delivery.webhook().secret(),
                delivery.body().toString(),
                clock.instant());
    }

    /** Leases the delivery that has been due longest, skipping these tenants. */
    Optional<LeasedDelivery> take(Collection<String> busyTenants) {
        Instant now = clock.instant();
        return repository.leaseNext(now, now.plus(LEASE), busyTenants.toArray(String[]::new)).stream()
                .findFirst()
                .map(row -> new LeasedDelivery(
                        row.id(),
                        row.tenant(),
                        row.event(),
                        row.url(),
                        row.secret(),
                        row.body(),
                        row.attempts(),
                        row.failures()));
    }

    /** Extends the lease of a delivery that takes many requests. Returns false if another server has taken it over. */
    boolean renew(LeasedDelivery lease) {
        return repository.renew(lease.id(), lease.attempt(), clock.instant().plus(LEASE)) > 0;
    }

    void delivered(LeasedDelivery lease) {
        repository.markDelivered(lease.id());
    }

    /** The failure is final if {@code next} is null. It is ignored if another server has taken over the delivery. */
    void failed(LeasedDelivery lease, String error, @Nullable Instant next) {
        repository.markFailed(lease.id(), lease.attempt(), next == null ? FAILED : PENDING, error, next);
    }

    /** Makes the delivery due now, and resets its backoff. */
    Optional<DeliveryView> retry(String tenant, String id) {
        return repository.reset(tenant, id, clock.instant()).stream()
                .findFirst()
                .map(Outbox::view);
    }

    boolean anyDueWithin(Duration time) {
        return repository.existsByNextAtLessThanEquals(clock.instant().plus(time));
    }

    List<DeliveryView> pendingSince(Instant time) {
        return repository.findPendingSince(time).stream().map(Outbox::view).toList();
    }

    /** Returns the deliveries, newest first. */
    List<DeliveryView> list(String tenant, @Nullable String subject, @Nullable String status, Page page) {
        return repository.findNewest(tenant, subject, status, page.limit(), page.skip()).stream()
                .map(Outbox::view)
                .toList();
    }

    private static DeliveryView view(DeliveryRepository.DeliveryRow row) {
        return new DeliveryView(
                row.id(),
                Names.toId(row.subject()),
                row.event(),
                OutsideUris.shown(row.url()),
                row.status(),
                row.attempts(),
                row.error(),
                row.createdAt(),
                row.attemptedAt(),
                row.nextAt());
    }
}
