package dev.nexa.forge.api.billing;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.prices.Charge;
import dev.nexa.forge.prices.PriceBook;
import dev.nexa.forge.resources.Fallback;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Bills the tokens that endpoints answer with. Each server keeps one record for a version, a day and a price, and
 * writes its whole sum each time, so a write that is repeated bills nothing twice.
 */
@Singleton
public final class TokenMeter {
    public static final String JOB_TYPE = "inference";

    private static final Logger LOG = LoggerFactory.getLogger(TokenMeter.class);

    private final LedgerRepository ledger;
    private final Resources resources;
    private final TenantPrices prices;
    private final TenantProvisioner provisioner;
    private final Clock clock;
    private final Map<Key, Count> unwritten = new ConcurrentHashMap<>();
    private final Map<Key, OpenRecord> open = new HashMap<>();

    private record Key(
            String tenant,
            String endpoint,
            @Nullable String deployment,
            String version,
            @Nullable Fallback fallback,
            LocalDate day) {}

    private record Count(ServedTokens tokens, Instant first, Instant last) {
        Count plus(Count later) {
            return new Count(tokens.plus(later.tokens), first, later.last);
        }
    }

    private record OpenRecord(String id, PriceBook book, Count count, boolean written) {}

    TokenMeter(
            LedgerRepository ledger,
            Resources resources,
            TenantPrices prices,
            TenantProvisioner provisioner,
            Clock clock) {
        this.provisioner = provisioner;
        this.ledger = ledger;
        this.resources = resources;
        this.prices = prices;
        this.clock = clock;
    }

    /** Counts tokens for the endpoint of this name. {@code version} is that or its canary, as it was then. It does no I/O. */
    public void add(String endpoint, ModelEndpoint version, ServedTokens tokens) {
        Instant now = clock.instant().truncatedTo(ChronoUnit.MILLIS);
        ModelEndpointSpec served = requireNonNullElse(version.status().served(), version.getSpec());
        Key key = new Key(
                version.tenant(),
                endpoint,
                served.deployment(),
                requireNonNullElse(version.status().version(), version.wantedVersion()),
                served.fallback(),
                LocalDate.ofInstant(now, ZoneOffset.UTC));
        unwritten.merge(key, new Count(tokens, now, now), Count::plus);
    }

    /** Brings the ledger up to now. What cannot be written is kept for the next time. */
    public synchronized void flush() {
        Set<Key> keys = new HashSet<>(unwritten.keySet());
        keys.addAll(open.keySet());
        for (Key key : keys) {
            try {
                flush(key);
            } catch (RuntimeException e) {
                LOG.warn("The tokens of the endpoint {} are not billed yet: {}", key.endpoint, e.toString());
            }
        }
        LocalDate today = LocalDate.ofInstant(clock.instant(), ZoneOffset.UTC);
        open.entrySet()
                .removeIf(record ->
                        record.getValue().written && record.getKey().day.isBefore(today));
    }

    private void flush(Key key) {
        OpenRecord old = open.get(key);
        if (old != null && !old.written) {
            write(key, old);
        }
        if (unwritten.containsKey(key)) {
            PriceBook book = prices.of(key.tenant);
            Count added = requireNonNull(unwritten.remove(key));
            OpenRecord next = old == null || !old.book.equals(book)
                    ? new OpenRecord(UUID.randomUUID().toString(), book, added, false)
                    : new OpenRecord(old.id, book, old.count.plus(added), false);
            open.put(key, next);
            write(key, next);
        }
    }

    private void write(Key key, OpenRecord record) {
        Count count = record.count;
        Charge charge = count.tokens.charge(record.book, key.fallback);
        ObjectNode metrics = count.tokens.metrics(key.fallback);
        ledger.upsertPeriod(new LedgerRow(
                record.id,
                0,
                key.tenant,
                provisioner.serves(key.tenant) ? Meters.deployJob(resources, key.tenant, key.deployment) : null,
                JOB_TYPE,
                null,
                metrics.put("endpoint", key.endpoint)
                        .put("version", key.version)
                        .toString(),
                Json.SNAKE.valueToTree(charge.unitCosts()).toString(),
                Json.SNAKE.valueToTree(charge.breakdown()).toString(),
                charge.total(),
                count.first,
                true,
                count.last,
                null,
                false));
        open.put(key, new OpenRecord(record.id, record.book, count, true));
    }
}
