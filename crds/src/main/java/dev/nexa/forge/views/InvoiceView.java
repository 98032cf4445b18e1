package dev.nexa.forge.views;

import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A tenant's closed month. Only {@code payment}, {@code stripeInvoiceId} and {@code error} ever change.
 *
 * @param totalUsd the exact sum of the lines
 * @param amountDueUsd that sum, rounded to a cent
 * @param payment not_sent, sending, open, payment_failed, paid, void or uncollectible
 * @param error why the last try to send it failed
 */
public record InvoiceView(
        String invoiceId,
        String userId,
        String period,
        Instant closedAt,
        BigDecimal totalUsd,
        BigDecimal amountDueUsd,
        List<ProjectShare> byProject,
        List<InvoiceLine> lines,
        String payment,
        @Nullable String stripeInvoiceId,
        @Nullable String error) {
    /** {@code period} is earlier than the invoice's for usage that was recorded late. */
    public record InvoiceLine(String period, @Nullable String project, String jobType, BigDecimal costUsd) {}

    /** The projects' {@code amountDueUsd} add up to the invoice's. What belongs to no project has none. */
    public record ProjectShare(@Nullable String project, BigDecimal costUsd, BigDecimal amountDueUsd) {}
}
