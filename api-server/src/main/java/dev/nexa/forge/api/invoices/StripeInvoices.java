package dev.nexa.forge.api.invoices;

import com.stripe.StripeClient;
import com.stripe.exception.StripeException;
import com.stripe.net.RequestOptions;
import com.stripe.param.InvoiceCreateParams;
import com.stripe.param.InvoiceFinalizeInvoiceParams;
import com.stripe.param.InvoiceItemCreateParams;
import com.stripe.param.InvoiceItemListParams;
import com.stripe.param.InvoiceListParams;
import dev.nexa.forge.api.context.SecretFile;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.settings.StripeSettings;
import dev.nexa.forge.views.InvoiceView;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Makes an invoice in Stripe, in steps that may each be repeated. Stripe forgets an idempotency key after a day, so each
 * step also looks for what an earlier try has left.
 */
final class StripeInvoices {
    /** Stripe allows 250. */
    private static final int MAX_ITEMS = 100;

    private static final String INVOICE_KEY = "forge_invoice";
    private static final String ITEM_KEY = "forge_item";
    private static final String CURRENCY = "usd";
    private static final int TIMEOUT_MILLIS = 30_000;

    private final StripeClient stripe;

    private record Item(String name, BigDecimal dollars) {}

    StripeInvoices(StripeSettings settings) throws IOException {
        stripe = StripeClient.builder()
                .setApiKey(SecretFile.read("stripe.apiKeyFile", settings.apiKeyFile()))
                .setApiBase(settings.url().replaceFirst("/$", ""))
                .setConnectTimeout(TIMEOUT_MILLIS)
                .setReadTimeout(TIMEOUT_MILLIS)
                .setMaxNetworkRetries(0)
                .build();
    }

    /** Returns the id of a draft, which Stripe leaves alone until it is finalised. */
    String draft(InvoiceView invoice, String customer) throws StripeException {
        for (var found : stripe.v1()
                .invoices()
                .list(InvoiceListParams.builder()
                        .setCustomer(customer)
                        .setLimit(100L)
                        .build())
                .autoPagingIterable()) {
            if (invoice.invoiceId().equals(valueOf(found.getMetadata(), INVOICE_KEY))) {
                return found.getId();
            }
        }
        return stripe.v1()
                .invoices()
                .create(
                        InvoiceCreateParams.builder()
                                .setCustomer(customer)
                                .setCurrency(CURRENCY)
                                .setAutoAdvance(false)
                                .setPendingInvoiceItemsBehavior(InvoiceCreateParams.PendingInvoiceItemsBehavior.EXCLUDE)
                                .setDescription("Nexa Forge, " + invoice.userId() + ", " + invoice.period())
                                .putMetadata(INVOICE_KEY, invoice.invoiceId())
                                .build(),
                        once(invoice, customer))
                .getId();
    }

    /** Adds the items that the draft lacks, hands it to Stripe to collect, and returns its status. */
    String finalise(InvoiceView invoice, String stripeId) throws StripeException {
        var draft = stripe.v1().invoices().retrieve(stripeId);
        if (!"draft".equals(draft.getStatus())) {
            return draft.getStatus();
        }
        Set<String> present = new HashSet<>();
        stripe.v1()
                .invoiceItems()
                .list(InvoiceItemListParams.builder()
                        .setInvoice(stripeId)
                        .setLimit(100L)
                        .build())
                .autoPagingIterable()
                .forEach(item -> present.add(valueOf(item.getMetadata(), ITEM_KEY)));
        List<Item> items = itemsOf(invoice);
        for (int index = 0; index < items.size(); index++) {
            if (!present.contains(Integer.toString(index))) {
                stripe.v1()
                        .invoiceItems()
                        .create(
                                InvoiceItemCreateParams.builder()
                                        .setCustomer(draft.getCustomer())
                                        .setInvoice(stripeId)
                                        .setCurrency(CURRENCY)
                                        .setAmount(items.get(index)
                                                .dollars()
                                                .movePointRight(2)
                                                .longValueExact())
                                        .setDescription(items.get(index).name())
                                        .putMetadata(ITEM_KEY, Integer.toString(index))
                                        .build(),
                                once(invoice, "item-" + index));
            }
        }
        // Stripe refuses to finalise twice, so this needs no key, under which it would also repeat an error for a day.
        String status = stripe.v1()
                .invoices()
                .finalizeInvoice(
                        stripeId,
                        InvoiceFinalizeInvoiceParams.builder()
                                .setAutoAdvance(true)
                                .build())
                .getStatus();
        return "draft".equals(status) ? "open" : status;
    }

    private static List<Item> itemsOf(InvoiceView invoice) {
        List<Item> all = invoice.byProject().stream()
                .filter(part -> part.amountDueUsd().signum() != 0)
                .map(part -> new Item(
                        part.project() == null ? "Usage outside projects" : "Project " + part.project(),
                        part.amountDueUsd()))
                .toList();
        return all.size() <= MAX_ITEMS
                ? all
                : Stream.concat(
                                all.stream().limit(MAX_ITEMS),
                                Stream.of(new Item(
                                        "Other projects",
                                        Dollars.sum(all.stream().skip(MAX_ITEMS).map(Item::dollars)))))
                        .toList();
    }

    private static String valueOf(@Nullable Map<String, String> metadata, String key) {
        return metadata == null ? "" : metadata.getOrDefault(key, "");
    }

    private static RequestOptions once(InvoiceView invoice, String step) {
        return RequestOptions.builder()
                .setIdempotencyKey(invoice.invoiceId() + "-" + step)
                .build();
    }
}
