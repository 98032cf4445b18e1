package dev.nexa.forge.api.billing;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.tenants.Tenant;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ModelEndpointStatus;
import jakarta.inject.Singleton;
import java.math.BigDecimal;
import java.time.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Bills endpoints and storage by time. A record keeps the price that it started with; a new price starts a new record. */
@Singleton
public final class Meters {
    private final MeterStore store;
    private final TokenMeter tokens;
    private final Resources resources;
    private final TenantPrices prices;
    private final Tenants tenants;
    private final TenantProvisioner provisioner;
    private final Clock clock;
    private final Map<String, Billed> lastBilled = new ConcurrentHashMap<>();

    private record Billed(boolean up, @Nullable ModelEndpointSpec served) {}

    Meters(
            MeterStore store,
            TokenMeter tokens,
            Resources resources,
            TenantPrices prices,
            Tenants tenants,
            TenantProvisioner provisioner,
            Clock clock) {
        this.store = store;
        this.tokens = tokens;
        this.resources = resources;
        this.prices = prices;
        this.tenants = tenants;
        this.provisioner = provisioner;
        this.clock = clock;
    }

    /** An endpoint that was deleted while no server was watching is billed until it was last seen. */
    public void resume() {
        for (String tenant : store.tenants()) {
            Set<String> up = provisioner.serves(tenant)
                    ? endpoints(tenant, clock.instant()).keySet()
                    : Set.of();
            store.find(tenant, Meter.Kind.DEPLOY).stream()
                    .filter(meter -> !up.contains(meter.key()))
                    .forEach(store::remove);
        }
    }

    public void readAll() {
        tenants.listOrderByName().stream().map(Tenant::name).forEach(this::read);
    }

    /** Brings the tenant's records up to now. */
    public void read(String tenant) {
        tokens.flush();
        if (provisioner.serves(tenant)) {
            Instant now = clock.instant().truncatedTo(ChronoUnit.MILLIS);
            readEndpoints(tenant, now);
            BigDecimal price = prices.of(tenant).gigabyteMonth();
            BigDecimal gigabytes = price.signum() == 0 ? BigDecimal.ZERO : storedGb(tenant);
            Meter storage = new Meter(
                    tenant, "storage", Meter.Kind.STORAGE, null, null, gigabytes, price, now, now, BigDecimal.ZERO);
            follow(
                    tenant,
                    Meter.Kind.STORAGE,
                    gigabytes.signum() == 0 ? Map.of() : Map.of(storage.key(), storage),
                    now);
        }
    }

    /** Most changes, such as a new count of requests, are none to the bill. */
    public void changed(ModelEndpoint endpoint, Instant at) {
        Optional<ModelEndpoint> present = resources
                .lastSeen(ModelEndpoint.class, endpoint.tenant(), endpoint.name())
                .filter(seen -> seen.uid().equals(endpoint.uid()));
        ModelEndpointStatus status = endpoint.status();
        Billed billed = new Billed(status.address() != null, status.served());
        if (present.isEmpty() || !billed.equals(lastBilled.get(endpoint.uid()))) {
            readEndpoints(endpoint.tenant(), at);
        }
        lastBilled.compute(endpoint.uid(), (uid, old) -> present.isPresent() ? billed : null);
    }

    private void readEndpoints(String tenant, Instant at) {
        Instant time = at.truncatedTo(ChronoUnit.MILLIS);
        follow(tenant, Meter.Kind.DEPLOY, endpoints(tenant, time), time);
    }

    BigDecimal storedGb(String tenant) {
        long bytes = provisioner.serves(tenant)
                ? resources.list(Artifact.class, tenant, Map.of()).stream()
                        .mapToLong(
                                artifact -> requireNonNullElse(artifact.status().bytes(), 0L))
                        .sum()
                : 0;
        return BigDecimal.valueOf(bytes, 9).stripTrailingZeros();
    }

    /** Returns a meter for each endpoint that is up. Deploying again starts another, which names the new job. */
    private Map<String, Meter> endpoints(String tenant, Instant now) {
        Map<String, Meter> up = new HashMap<>();
        BigDecimal price = prices.of(tenant).deploymentMonth();
        for (ModelEndpoint endpoint : resources.list(ModelEndpoint.class, tenant, Map.of())) {
            if (endpoint.status().address() != null) {
                ModelEndpointSpec served = requireNonNullElse(endpoint.status().served(), endpoint.getSpec());
                String key = endpoint.uid() + "/" + requireNonNullElse(served.deployment(), "");
                String job = deployJob(resources, tenant, served.deployment());
                up.put(
                        key,
                        new Meter(
                                tenant,
                                key,
                                Meter.Kind.DEPLOY,
                                endpoint.name(),
                                job,
                                BigDecimal.ONE,
                                price,
                                now,
                                now,
                                BigDecimal.ZERO));
            }
        }
        return up;
    }

    /** The deployment's record names its job once that has reported. */
    static @Nullable String deployJob(Resources resources, String tenant, @Nullable String deployment) {
        return Optional.ofNullable(deployment)
                .flatMap(name -> resources.lastSeen(Artifact.class, tenant, name))
                .map(record -> record.getSpec().sourceJob())
                .orElse(null);
    }

    private synchronized void follow(String tenant, Meter.Kind kind, Map<String, Meter> present, Instant now) {
        Map<String, Meter> fresh = new HashMap<>(present);
        for (Meter meter : store.find(tenant, kind)) {
            Meter next = fresh.remove(meter.key());
            if (kind == Meter.Kind.DEPLOY && meter.job() == null) {
                // An endpoint is up before its job reports, and the record takes its job from the meter.
                String deployment = meter.key().substring(meter.key().indexOf('/') + 1);
                Optional.ofNullable(deployJob(resources, tenant, deployment.isEmpty() ? null : deployment))
                        .ifPresent(job -> store.nameJob(meter, job));
            }
            advance(meter, now).ifPresent(read -> {
                if (next == null) {
                    store.remove(read);
                } else {
                    store.replace(read, read.continuedAs(next));
                }
            });
        }
        fresh.values().forEach(store::addIfAbsent);
    }

    /** Returns nothing if another server advanced the meter first. */
    private Optional<Meter> advance(Meter from, Instant now) {
        Meter meter = from;
        while (meter.readAt().isBefore(now)) {
            boolean full = meter.readAt().equals(meter.boundary());
            Meter open = full ? meter.withNewRecord(meter.price()) : meter;
            Meter next = open.readAt(Collections.min(List.of(now, open.boundary())));
            if (!store.advance(meter, next, next.charge(prices.of(next.tenant())))) {
                return Optional.empty();
            }
            meter = next;
        }
        return Optional.of(meter);
    }
}
