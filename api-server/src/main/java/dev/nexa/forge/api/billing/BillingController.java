package dev.nexa.forge.api.billing;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.tenants.Tenant;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.views.BillingViews;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.math.BigDecimal;
import java.time.Clock;
import java.time.YearMonth;
import java.time.ZoneOffset;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Serves a tenant's bill. A {@code period} is a month in UTC, as in 2026-03. */
@Controller("/api/billing")
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class BillingController {
    private final Statements statements;
    private final ChangeFeed changes;
    private final Meters meters;
    private final TenantPrices prices;
    private final Tenants tenants;
    private final Clock clock;

    BillingController(
            Statements statements,
            ChangeFeed changes,
            Meters meters,
            TenantPrices prices,
            Tenants tenants,
            Clock clock) {
        this.statements = statements;
        this.changes = changes;
        this.meters = meters;
        this.prices = prices;
        this.tenants = tenants;
        this.clock = clock;
    }

    @Get("/summary")
    @Describe("Sums up a month, by default this one")
    BillingViews.Summary summary(
            Caller caller, @QueryValue @Nullable String period, @QueryValue @Nullable String project) {
        return summary(tenants.findById(caller.tenant()).orElseThrow(), month(period), given(project));
    }

    @Get("/daily")
    @Describe("Gives the cost of each day of a month")
    List<BillingViews.Day> daily(
            Caller caller, @QueryValue @Nullable String period, @QueryValue @Nullable String project) {
        return statements.days(refresh(caller.tenant()), month(period), given(project));
    }

    @Get("/records")
    @Describe("Lists billing records, newest first")
    List<BillingViews.Entry> records(
            Caller caller,
            Page page,
            @QueryValue @Nullable String period,
            @QueryValue("job_type") @Nullable String jobType,
            @QueryValue("job_id") @Nullable String jobId,
            @QueryValue("run_id") @Nullable String runId,
            @QueryValue @Nullable String project) {
        Statements.Filter filter = new Statements.Filter(
                Filters.month(period).orElse(null),
                Filters.oneOf(
                        "job_type",
                        jobType,
                        Stream.concat(Stages.names().stream(), Stream.of("storage", TokenMeter.JOB_TYPE))
                                .toList()),
                Filters.name(jobId),
                Filters.name(runId),
                given(project));
        return statements.entries(refresh(caller.tenant()), filter, page.limit(), page.skip());
    }

    @Get(value = "/export", produces = "text/csv;charset=utf-8")
    @Describe("Gives a month's records as a CSV file")
    HttpResponse<byte[]> export(
            Caller caller, @QueryValue @Nullable String period, @QueryValue @Nullable String project) {
        YearMonth month = month(period);
        String csv = statements
                .entries(
                        refresh(caller.tenant()),
                        new Statements.Filter(month, null, null, null, given(project)),
                        Integer.MAX_VALUE,
                        0)
                .stream()
                .map(BillingCsv::row)
                .collect(Collectors.joining("", BillingCsv.header(), ""));
        return HttpResponse.ok(csv.getBytes(UTF_8))
                .header(
                        "Content-Disposition",
                        "attachment; filename=\"forge-" + caller.tenant() + "-" + month + ".csv\"");
    }

    @Get("/prices")
    @Describe("Gives the tenant's price book")
    BillingViews.Prices prices(Caller caller) {
        return prices.named(caller.tenant());
    }

    @Get("/tenants")
    @Secured(Permissions.ADMIN)
    @Describe("Sums up a month for each tenant")
    List<BillingViews.Summary> ofTenants(
            Page page, @QueryValue @Nullable String period, @QueryValue(defaultValue = "") String prefix) {
        YearMonth month = month(period);
        List<Tenant> chosen = tenants.listOrderByName().stream()
                .filter(tenant -> tenant.name().startsWith(prefix))
                .toList();
        return page.of(chosen).stream()
                .map(tenant -> summary(tenant, month, null))
                .toList();
    }

    /** What is stored belongs to no project. */
    private BillingViews.Summary summary(Tenant tenant, YearMonth month, @Nullable String project) {
        BigDecimal storedGb = meters.storedGb(refresh(tenant.name()));
        return statements.summary(tenant, month, project, project == null ? storedGb : BigDecimal.ZERO);
    }

    private static @Nullable String given(@Nullable String project) {
        return Filters.given(project).orElse(null);
    }

    private String refresh(String tenant) {
        changes.flush();
        meters.read(tenant);
        return tenant;
    }

    private YearMonth month(@Nullable String period) {
        return Filters.month(period)
                .orElseGet(() -> YearMonth.from(clock.instant().atOffset(ZoneOffset.UTC)));
    }
}
