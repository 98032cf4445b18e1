package dev.nexa.forge.api.billing;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.tenants.Tenant;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.sql.Database;
import dev.nexa.forge.prices.Charge;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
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

/** Bills endpoints and storage by time. A record keeps the price that it started with; a new price starts a new record. */
@Singleton
public final class Meters {
    private final Database database;
    private final Resources resources;
    private final TenantPrices prices;
    private final Tenants tenants;
    private final TenantProvisioner homes;
    private final Clock clock;

    Meters(
            Database database,
            Resources resources,
            TenantPrices prices,
            Tenants tenants,
            TenantProvisioner homes,
            Clock clock) {
        this.database = database;
        this.resources = resources;
        this.prices = prices;
        this.tenants = tenants;
        this.homes = homes;
        this.clock = clock;
    }

    /** An endpoint that was deleted while no server was watching is billed until it was last seen. */
    public void resume() {
        for (String tenant : database.run("select distinct tenant from meters")) {
            Set<String> up =
                    homes.serves(tenant) ? endpoints(tenant, clock.instant()).keySet() : Set.of();
            stored(tenant, Meter.Kind.DEPLOY).stream()
                    .filter(meter -> !up.contains(meter.key()))
                    .forEach(this::remove);
        }
    }

    public void readAll() {
        tenants.listOrderByName().stream().map(Tenant::name).forEach(this::read);
    }

    /** Brings the tenant's records up to now. */
    public void read(String tenant) {
        if (homes.serves(tenant)) {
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

    public void readEndpoints(String tenant, Instant at) {
        Instant time = at.truncatedTo(ChronoUnit.MILLIS);
        follow(tenant, Meter.Kind.DEPLOY, endpoints(tenant, time), time);
    }

    BigDecimal storedGb(String tenant) {
        long bytes = homes.serves(tenant)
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
                String job = Optional.ofNullable(served.deployment())
                        .flatMap(name -> resources.get(Artifact.class, tenant, name))
                        .map(record -> record.getSpec().sourceJob())
                        .orElse(null);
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

    private synchronized void follow(String tenant, Meter.Kind kind, Map<String, Meter> present, Instant now) {
        Map<String, Meter> fresh = new HashMap<>(present);
        for (Meter meter : stored(tenant, kind)) {
            Meter next = fresh.remove(meter.key());
            advance(meter, now).ifPresent(read -> {
                if (next == null) {
                    remove(read);
                } else {
                    replace(read, read.following(next));
                }
            });
        }
        fresh.values()
                .forEach(meter -> database.run(
                        "insert into meters values (?, ?, ?, ?, ?, ?, ?, ?, ?, 0) on conflict do nothing",
                        tenant,
                        meter.key(),
                        kind.label(),
                        meter.subject(),
                        meter.job(),
                        meter.level(),
                        meter.price(),
                        now,
                        now));
    }

    /** Returns nothing if another server advanced the meter first. */
    private Optional<Meter> advance(Meter from, Instant now) {
        Meter meter = from;
        while (meter.readAt().isBefore(now)) {
            boolean full = meter.readAt().equals(meter.boundary());
            Meter open = full ? meter.turned(meter.price()) : meter;
            Meter next = open.readAt(Collections.min(List.of(now, open.boundary())));
            if (!record(meter, next)) {
                return Optional.empty();
            }
            meter = next;
        }
        return Optional.of(meter);
    }

    /** Advances the meter and its record atomically, so that no period is billed twice. */
    private boolean record(Meter before, Meter after) {
        Charge charge = after.charge(prices.of(after.tenant()));
        return !database.run(
                        """
                        with moved as (
                          update meters set starts_at = ?, read_at = ?, level_seconds = ?
                          where tenant = ? and meter = ? and starts_at = ? and read_at = ? returning *)
                        insert into ledger
                        select ?, 0, tenant, job, kind, null, ?::jsonb, ?::jsonb, ?::jsonb, ?, starts_at, true, read_at from moved
                        on conflict (job_uid, attempt) do update
                          set job = excluded.job, metrics = excluded.metrics, cost_breakdown = excluded.cost_breakdown,
                              total_usd = excluded.total_usd, ends_at = excluded.ends_at
                        returning job_uid
                        """,
                        after.startsAt(),
                        after.readAt(),
                        after.levelSeconds(),
                        before.tenant(),
                        before.key(),
                        before.startsAt(),
                        before.readAt(),
                        after.tenant() + "/" + after.key() + "/" + after.startsAt(),
                        after.metrics(),
                        Json.SNAKE.valueToTree(charge.unitCosts()),
                        Json.SNAKE.valueToTree(charge.breakdown()),
                        charge.total())
                .isEmpty();
    }

    private void replace(Meter before, Meter after) {
        database.run(
                "update meters set job = ?, level = ?, price = ?, starts_at = ?, level_seconds = ? where tenant = ? and meter = ? and starts_at = ? and read_at = ?",
                after.job(),
                after.level(),
                after.price(),
                after.startsAt(),
                after.levelSeconds(),
                before.tenant(),
                before.key(),
                before.startsAt(),
                before.readAt());
    }

    private void remove(Meter meter) {
        database.run("delete from meters where tenant = ? and meter = ?", meter.tenant(), meter.key());
    }

    private List<Meter> stored(String tenant, Meter.Kind kind) {
        return database.query(
                "select * from meters where tenant = ? and kind = ?",
                row -> new Meter(
                        tenant,
                        row.getString("meter"),
                        kind,
                        row.getString("subject"),
                        row.getString("job"),
                        row.getBigDecimal("level"),
                        row.getBigDecimal("price"),
                        row.getTimestamp("starts_at").toInstant(),
                        row.getTimestamp("read_at").toInstant(),
                        row.getBigDecimal("level_seconds")),
                tenant,
                kind.label());
    }
}
