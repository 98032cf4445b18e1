package dev.nexa.forge.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.sdk.BillingClient;
import dev.nexa.forge.sdk.Listing;
import dev.nexa.forge.views.BillingViews;
import dev.nexa.forge.views.InvoiceView;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.time.YearMonth;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "billing", description = "Shows what your work has cost.")
final class BillingCommand {
    /** The option that chooses a month. */
    static final class Period {
        @Option(names = "--period", paramLabel = "YYYY-MM", description = "A month, in UTC.")
        @Nullable
        YearMonth month;
    }

    @Command(name = "summary", description = "Sums up a month, by default this one.")
    void summary(
            @Mixin Period period,
            @Option(names = "--project", paramLabel = "NAME", description = "Only the runs of this project.") @Nullable
                    String project,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            BillingViews.Summary summary = new BillingClient(connection.client()).summary(period.month, project);
            BillingViews.Totals usage = summary.usage();
            List<String> lines = new ArrayList<>(pairs("TYPE", "COST", summary.byJobType()));
            lines.add("");
            lines.add("%s in %s: %s%s"
                    .formatted(
                            project == null ? summary.userId() : "The project " + project,
                            summary.period(),
                            Table.text(summary.totalCostUsd()),
                            summary.monthlyBudgetUsd() == null ? "" : " of " + Table.text(summary.monthlyBudgetUsd())));
            lines.add(String.format(
                    Locale.ROOT,
                    "%d jobs, %.2f GPU hours, %.2f core hours, %d input and %d output tokens; %.3f GB stored now",
                    usage.jobs(),
                    usage.gpuHours(),
                    usage.coreHours(),
                    usage.inputTokens(),
                    usage.outputTokens(),
                    usage.storedGb()));
            if (usage.teacherInputTokens() > 0) {
                lines.add(
                        "Endpoints' teachers read %d tokens and wrote %d: %s at your prices, with %s saved by your models"
                                .formatted(
                                        usage.teacherInputTokens(),
                                        usage.teacherOutputTokens(),
                                        Table.text(usage.teacherCostUsd()),
                                        Table.text(usage.savingUsd())));
            }
            output.show(summary, lines);
        }
    }

    @Command(name = "daily", description = "Gives the cost of each day of a month, by default this one.")
    void daily(@Mixin Period period, @Mixin OutputOptions output) throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(
                    new BillingClient(connection.client()).daily(period.month),
                    "days",
                    new Table<BillingViews.Day>()
                            .column("DATE", BillingViews.Day::date)
                            .column("COST", BillingViews.Day::totalCostUsd));
        }
    }

    @Command(name = "records", description = "Lists billing records, newest first.")
    void records(
            @Mixin Period period,
            @Option(names = "--type", paramLabel = "TYPE", description = "Only those of this stage, or `storage`.")
                    @Nullable
                    String type,
            @Option(names = "--job", paramLabel = "ID", description = "Only those of this job.") @Nullable String job,
            @Option(names = "--run", paramLabel = "ID", description = "Only those of this run.") @Nullable String run,
            @Mixin PagingOptions paging,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        Listing listing = paging.listing()
                .where("period", period.month)
                .where("job_type", type)
                .where("job_id", job)
                .where("run_id", run);
        try (Connection connection = Connection.forShortWork()) {
            output.list(
                    new BillingClient(connection.client()).records(listing),
                    "records",
                    new Table<BillingViews.Entry>()
                            .column("TIME", BillingViews.Entry::createdAt)
                            .column("UNTIL", BillingViews.Entry::endsAt)
                            .column("TYPE", BillingViews.Entry::jobType)
                            .column("JOB", BillingViews.Entry::jobId)
                            .column("ATTEMPT", entry -> entry.attempt() == 0 ? null : entry.attempt())
                            .column("COST", BillingViews.Entry::totalCostUsd));
        }
    }

    @Command(name = "export", description = "Prints a month's records, by default this one's, as CSV.")
    void export(@Mixin Period period) throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork();
                InputStream csv = new BillingClient(connection.client()).export(period.month)) {
            csv.transferTo(System.out);
        }
    }

    @Command(name = "invoices", description = "Lists the invoices, or shows one month's by project.")
    void invoices(
            @Mixin Period period,
            @Option(names = "--tenant", paramLabel = "NAME", description = "For the administrator: this tenant's.")
                    @Nullable
                    String tenant,
            @Mixin PagingOptions paging,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            List<InvoiceView> invoices = connection
                    .client()
                    .billing()
                    .invoices(tenant, paging.listing().where("period", period.month));
            output.list(
                    invoices,
                    "invoices",
                    new Table<InvoiceView>()
                            .column("INVOICE", InvoiceView::invoiceId)
                            .column("PERIOD", InvoiceView::period)
                            .column("DUE", InvoiceView::amountDueUsd)
                            .column("PAYMENT", InvoiceView::payment)
                            .column("ERROR", InvoiceView::error));
            if (period.month != null && !output.json) {
                invoices.forEach(invoice -> new Table<InvoiceView.ProjectShare>()
                        .column("PROJECT", InvoiceView.ProjectShare::project)
                        .column("DUE", InvoiceView.ProjectShare::amountDueUsd)
                        .lines(invoice.byProject())
                        .forEach(System.out::println));
            }
        }
    }

    @Command(name = "prices", description = "Shows your price book.")
    void prices(@Mixin OutputOptions output) throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            BillingViews.Prices book = new BillingClient(connection.client()).prices();
            Map<String, BigDecimal> prices = new LinkedHashMap<>();
            Json.CAMEL.<JsonNode>valueToTree(book.prices()).properties().stream()
                    .filter(price -> price.getValue().isNumber())
                    .forEach(
                            price -> prices.put(price.getKey(), price.getValue().decimalValue()));
            book.prices().gpuHourByType().forEach((type, price) -> prices.put("gpuHour of " + type, price));
            output.show(book, pairs("ITEM IN " + book.priceBook(), "PRICE", prices));
        }
    }

    @Command(name = "tenants", description = "For the administrator: each tenant's month, by default this one.")
    void tenants(@Mixin Period period, @Mixin PagingOptions paging, @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(
                    new BillingClient(connection.client())
                            .tenants(paging.listing().where("period", period.month)),
                    "tenants",
                    new Table<BillingViews.Summary>()
                            .column("TENANT", BillingViews.Summary::userId)
                            .column("PERIOD", BillingViews.Summary::period)
                            .column("JOBS", summary -> summary.usage().jobs())
                            .column("COST", BillingViews.Summary::totalCostUsd)
                            .column("BUDGET", BillingViews.Summary::monthlyBudgetUsd));
        }
    }

    private static List<String> pairs(String what, String amount, Map<String, BigDecimal> amounts) {
        return new Table<Map.Entry<String, BigDecimal>>()
                .column(what, Map.Entry::getKey)
                .column(amount, Map.Entry::getValue)
                .lines(List.copyOf(amounts.entrySet()));
    }
}
