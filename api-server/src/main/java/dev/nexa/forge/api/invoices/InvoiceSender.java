package dev.nexa.forge.api.invoices;

import static java.util.Objects.requireNonNullElse;

import com.stripe.exception.StripeException;
import dev.nexa.forge.api.tasks.Periodic;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.settings.StripeSettings;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Closes ended months and sends their invoices to Stripe, on a thread of its own. It retries for as long as it takes. */
@Singleton
final class InvoiceSender {
    private static final Logger LOG = LoggerFactory.getLogger(InvoiceSender.class);
    private static final Duration INTERVAL = Duration.ofMinutes(1);
    /** An invoice whose server died while sending it is taken up again after this time. */
    private static final Duration LEASE = Duration.ofMinutes(10);

    private static final int MAX_BACKOFF_DOUBLINGS = 6;

    private final Invoices invoices;
    private final InvoiceRepository repository;
    private final Tenants tenants;
    private final @Nullable StripeSettings settings;
    private final Clock clock;
    private final Periodic task = new Periodic("invoices", INTERVAL, this::run);

    InvoiceSender(Invoices invoices, InvoiceRepository repository, Tenants tenants, Settings settings, Clock clock) {
        this.invoices = invoices;
        this.repository = repository;
        this.tenants = tenants;
        this.settings = settings.stripe();
        this.clock = clock;
    }

    @EventListener
    void start(ServerStartupEvent started) {
        task.start();
    }

    @PreDestroy
    void stop() {
        task.close();
    }

    void wake() {
        task.wake();
    }

    private void run() {
        invoices.closeEndedMonths();
        while (settings != null && !Thread.currentThread().isInterrupted()) {
            List<Invoice> due =
                    repository.claimDue(clock.instant(), clock.instant().plus(LEASE));
            if (due.isEmpty()) {
                return;
            }
            try {
                send(due.get(0), new StripeInvoices(settings));
            } catch (StripeException | IOException | RuntimeException e) {
                failed(due.get(0), e);
            }
        }
    }

    /** The customer is looked up at each try, so that the administrator can mend a wrong one. */
    private void send(Invoice invoice, StripeInvoices stripe) throws StripeException {
        String stripeId = invoice.stripeInvoiceId();
        if (stripeId == null) {
            Optional<String> customer = tenants.findStripeCustomer(invoice.tenant());
            if (customer.isEmpty()) {
                repository.sent(invoice.id(), Invoice.NOT_SENT);
                return;
            }
            stripeId = stripe.draft(invoice.view(), customer.get());
            repository.created(invoice.id(), stripeId);
        }
        repository.sent(invoice.id(), stripe.finalise(invoice.view(), stripeId));
    }

    /** The tenant reads the error, and Stripe's own message can quote a part of the key. */
    private void failed(Invoice invoice, Exception cause) {
        LOG.warn("The invoice {} has not reached Stripe yet: {}", invoice.id(), cause.toString());
        String error = cause instanceof StripeException refusal && requireNonNullElse(refusal.getStatusCode(), 0) > 0
                ? "Stripe answered with status " + refusal.getStatusCode()
                : "Stripe could not be asked";
        repository.failed(
                invoice.id(),
                error + "; the server's log has the details",
                clock.instant().plus(INTERVAL.multipliedBy(1L << Math.min(invoice.failures(), MAX_BACKOFF_DOUBLINGS))));
    }
}
