package dev.nexa.forge.api.invoices;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.views.InvoiceView;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * An invoice as it is stored.
 *
 * @param lines JSON
 * @param sendAt when to try Stripe next, while it has yet to get there
 */
@MappedEntity("invoices")
record Invoice(
        @Id String id,
        String tenant,
        String period,
        Instant closedAt,
        String lines,
        String payment,
        @Nullable String stripeInvoiceId,
        @Nullable Instant sendAt,
        int failures,
        @Nullable String error) {
    static final String NOT_SENT = "not_sent";
    static final String SENDING = "sending";

    static BigDecimal toCent(BigDecimal dollars) {
        return dollars.setScale(2, RoundingMode.HALF_UP);
    }

    static List<InvoiceView.InvoiceLine> parse(String lines) {
        try {
            return List.of(Json.SNAKE.readValue(lines, InvoiceView.InvoiceLine[].class));
        } catch (JsonProcessingException e) {
            throw new UncheckedIOException(e);
        }
    }

    InvoiceView view() {
        List<InvoiceView.InvoiceLine> parsed = parse(lines);
        Map<String, BigDecimal> costs = new TreeMap<>();
        parsed.forEach(line -> costs.merge(requireNonNullElse(line.project(), ""), line.costUsd(), BigDecimal::add));
        List<InvoiceView.ProjectShare> projects = new ArrayList<>();
        BigDecimal total = BigDecimal.ZERO;
        for (Map.Entry<String, BigDecimal> project : costs.entrySet()) {
            // Rounding the running total, and not each part, makes the parts add up.
            BigDecimal before = toCent(total);
            total = total.add(project.getValue());
            projects.add(new InvoiceView.ProjectShare(
                    project.getKey().isEmpty() ? null : project.getKey(),
                    project.getValue(),
                    toCent(total).subtract(before)));
        }
        return new InvoiceView(
                id, tenant, period, closedAt, total, toCent(total), projects, parsed, payment, stripeInvoiceId, error);
    }
}
