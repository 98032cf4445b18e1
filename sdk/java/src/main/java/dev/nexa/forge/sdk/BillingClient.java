package dev.nexa.forge.sdk;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.views.BillingViews;
import dev.nexa.forge.views.InvoiceView;
import dev.nexa.forge.views.RunRequest;
import java.io.IOException;
import java.io.InputStream;
import java.time.YearMonth;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Bills and estimates. A month that is null is the present one. */
public final class BillingClient {
    private final Http http;

    public BillingClient(ForgeClient client) {
        this.http = client.http();
    }

    public BillingViews.Summary summary(@Nullable YearMonth month) throws IOException, InterruptedException {
        return summary(month, null);
    }

    /** With a project, it sums up only that project's runs. */
    public BillingViews.Summary summary(@Nullable YearMonth month, @Nullable String project)
            throws IOException, InterruptedException {
        return http.get(
                "/api/billing/summary" + of(month).where("project", project).query(), BillingViews.Summary.class);
    }

    public List<BillingViews.Day> daily(@Nullable YearMonth month) throws IOException, InterruptedException {
        return http.list("/api/billing/daily", of(month), BillingViews.Day.class);
    }

    /** The filters are {@code period}, {@code job_type}, {@code job_id} and {@code run_id}. */
    public List<BillingViews.Entry> records(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/billing/records", listing, BillingViews.Entry.class);
    }

    /** Returns the month's records as a CSV file. */
    public InputStream export(@Nullable YearMonth month) throws IOException, InterruptedException {
        return http.open("/api/billing/export" + of(month).query());
    }

    /** Lists invoices, newest first. The filter is {@code period}. Only the administrator may name a {@code tenant}. */
    public List<InvoiceView> invoices(@Nullable String tenant, Listing listing)
            throws IOException, InterruptedException {
        return http.list(
                tenant == null ? "/api/billing/invoices" : "/api/tenants/" + Http.encode(tenant) + "/invoices",
                listing,
                InvoiceView.class);
    }

    public BillingViews.Prices prices() throws IOException, InterruptedException {
        return http.get("/api/billing/prices", BillingViews.Prices.class);
    }

    /** Returns every tenant's summary, for the administrator. The filters are {@code period} and {@code prefix}. */
    public List<BillingViews.Summary> tenants(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/billing/tenants", listing, BillingViews.Summary.class);
    }

    public BillingViews.Estimate estimate(String jobType, JsonNode fields) throws IOException, InterruptedException {
        return http.postIdempotent("/api/estimates/jobs/" + Http.encode(jobType), fields, BillingViews.Estimate.class);
    }

    /** Returns what submitting it would cost. */
    public BillingViews.Estimate estimate(Work<?> work) throws IOException, InterruptedException {
        return estimate(work.stage(), work.asJob());
    }

    public BillingViews.RunEstimate estimate(RunRequest run) throws IOException, InterruptedException {
        return http.postIdempotent("/api/estimates/runs", run, BillingViews.RunEstimate.class);
    }

    private static Listing of(@Nullable YearMonth month) {
        return Listing.FIRST.where("period", month);
    }
}
