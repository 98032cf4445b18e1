package dev.nexa.forge.api.invoices;

import dev.nexa.forge.api.billing.Meters;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.views.InvoiceView;
import io.micronaut.transaction.TransactionOperations;
import jakarta.inject.Singleton;
import java.sql.Connection;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.YearMonth;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/** Closes months into invoices. Every replica does so, and each month closes once. */
@Singleton
public final class Invoices {
    /** Other servers have written their last counts of a month by then. */
    private static final Duration CLOSING_DELAY = Duration.ofHours(1);

    private final InvoiceRepository repository;
    private final Tenants tenants;
    private final ChangeFeed changes;
    private final Meters meters;
    private final TransactionOperations<Connection> transactions;
    private final boolean hasStripe;
    private final Clock clock;

    Invoices(
            InvoiceRepository repository,
            Tenants tenants,
            ChangeFeed changes,
            Meters meters,
            TransactionOperations<Connection> transactions,
            Settings settings,
            Clock clock) {
        this.repository = repository;
        this.tenants = tenants;
        this.changes = changes;
        this.meters = meters;
        this.transactions = transactions;
        this.hasStripe = settings.stripe() != null;
        this.clock = clock;
    }

    /** Returns the tenant's invoices, newest first. */
    List<InvoiceView> of(String tenant) {
        closeUpTo(tenant, lastEndedMonth());
        return repository.findByTenantOrderByPeriodDesc(tenant).stream()
                .map(Invoice::view)
                .toList();
    }

    void closeEndedMonths() {
        tenants.findAllNames().forEach(tenant -> closeUpTo(tenant, lastEndedMonth()));
    }

    /** Closes the present month early, for a tenant that will use nothing more. */
    public void closeAccount(String tenant) {
        closeUpTo(tenant, monthOf(clock.instant()));
    }

    private YearMonth lastEndedMonth() {
        return monthOf(clock.instant().minus(CLOSING_DELAY)).minusMonths(1);
    }

    private void closeUpTo(String tenant, YearMonth last) {
        if (nextToClose(tenant, last).isEmpty()) {
            return;
        }
        changes.flush();
        meters.read(tenant);
        while (nextToClose(tenant, last).isPresent()) {
            transactions.executeWrite(transaction -> {
                repository.lock(tenant);
                nextToClose(tenant, last).ifPresent(month -> close(tenant, month));
                return null;
            });
        }
    }

    /** What is recorded for a month that has closed goes into the first one that has not. */
    private Optional<YearMonth> nextToClose(String tenant, YearMonth last) {
        return repository
                .findFirstUninvoiced(tenant)
                .map(Invoices::monthOf)
                .map(month -> repository
                        .findLastPeriod(tenant)
                        .map(closed -> YearMonth.parse(closed).plusMonths(1))
                        .filter(month::isBefore)
                        .orElse(month))
                .filter(month -> !month.isAfter(last));
    }

    private void close(String tenant, YearMonth month) {
        Instant now = clock.instant().truncatedTo(ChronoUnit.MILLIS);
        String lines = repository
                .findAndMarkUninvoiced(
                        tenant,
                        month.plusMonths(1)
                                .atDay(1)
                                .atStartOfDay(ZoneOffset.UTC)
                                .toInstant())
                .stream()
                .collect(Collectors.joining(",", "[", "]"));
        boolean toStripe = hasStripe
                && tenants.findStripeCustomer(tenant).isPresent()
                && Invoice.toCent(Dollars.sum(Invoice.parse(lines).stream().map(InvoiceView.InvoiceLine::costUsd)))
                                .signum()
                        > 0;
        // A month that closes again after a restore has the same id, by which it is found in Stripe.
        String id = "inv_"
                + Sha256.of(tenant + " " + tenants.findCreatedAt(tenant) + " " + month)
                        .substring(0, 16);
        repository.save(new Invoice(
                id,
                tenant,
                month.toString(),
                now,
                lines,
                toStripe ? Invoice.SENDING : Invoice.NOT_SENT,
                null,
                toStripe ? now : null,
                0,
                null));
    }

    private static YearMonth monthOf(Instant time) {
        return YearMonth.from(time.atOffset(ZoneOffset.UTC));
    }
}
