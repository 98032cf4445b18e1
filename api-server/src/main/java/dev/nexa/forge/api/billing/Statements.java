package dev.nexa.forge.api.billing;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectReader;
import dev.nexa.forge.api.tenants.Tenant;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.views.BillingViews;
import jakarta.inject.Singleton;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.YearMonth;
import java.time.ZoneOffset;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Reads the ledger. A record belongs to the UTC month and day in which it was written, and a meter's record to the days
 * that it covers.
 */
@Singleton
final class Statements {
    private static final ObjectReader EXACT = Json.SNAKE.reader(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS);

    private static final List<String> ALWAYS_LISTED =
            List.of("generate", "audit", "distill", "train", "evaluate", "deploy");

    private final StatementRepository repository;

    /** A null field matches everything. The job and the run are resource names. */
    record Filter(
            @Nullable YearMonth month,
            @Nullable String jobType,
            @Nullable String job,
            @Nullable String run,
            @Nullable String project) {}

    Statements(StatementRepository repository) {
        this.repository = repository;
    }

    /** Returns the records, newest first. */
    List<BillingViews.Entry> entries(String tenant, Filter filter, int limit, int skip) {
        YearMonth month = filter.month();
        return repository
                .findNewest(
                        tenant,
                        start(month == null ? YearMonth.of(1, 1) : month),
                        start(month == null ? YearMonth.of(10_000, 1) : month.plusMonths(1)),
                        filter.jobType(),
                        filter.job(),
                        filter.run(),
                        filter.project(),
                        limit,
                        skip)
                .stream()
                .map(Statements::entry)
                .toList();
    }

    BigDecimal total(String tenant, YearMonth month) {
        return Dollars.sum(byJobType(tenant, month, null).values().stream());
    }

    /** An earlier run may have had the same name. */
    BigDecimal total(PipelineRun run) {
        return repository.sumOfRun(run.tenant(), run.name(), run.createdAt());
    }

    BillingViews.Summary summary(Tenant tenant, YearMonth month, @Nullable String project, BigDecimal storedGb) {
        Map<String, BigDecimal> byType = byJobType(tenant.name(), month, project);
        StatementRepository.UsageTotals usage =
                repository.sumUsage(tenant.name(), start(month), start(month.plusMonths(1)), project);
        BillingViews.Totals totals = new BillingViews.Totals(
                usage.jobs(),
                usage.gpuHours(),
                usage.coreHours(),
                usage.tokensUsed(),
                usage.tokensGenerated(),
                usage.rowsProcessed(),
                usage.samplesEvaluated(),
                usage.deploymentDays(),
                storedGb,
                usage.teacherInputTokens(),
                usage.teacherOutputTokens(),
                usage.teacherCostUsd(),
                usage.savingUsd());
        return new BillingViews.Summary(
                tenant.name(),
                month.toString(),
                sum(byType),
                byType,
                totals,
                project == null ? tenant.monthlyBudgetUsd() : null);
    }

    /** Returns every day of the month. They add up to its total exactly. */
    List<BillingViews.Day> days(String tenant, YearMonth month, @Nullable String project) {
        Map<LocalDate, Map<String, BigDecimal>> days = new TreeMap<>();
        month.atDay(1).datesUntil(month.plusMonths(1).atDay(1)).forEach(day -> days.put(day, zeroCosts()));
        List<MeteredPeriod> periods =
                repository.sumByPeriod(tenant, start(month), start(month.plusMonths(1)), project).stream()
                        .map(row -> new MeteredPeriod(
                                row.jobType(),
                                row.startsAt(),
                                requireNonNullElse(row.endsAt(), row.startsAt()),
                                row.cost()))
                        .toList();
        for (MeteredPeriod period : periods) {
            days.forEach((day, costs) -> costs.merge(
                    period.jobType(),
                    period.before(start(day.plusDays(1))).subtract(period.before(start(day))),
                    BigDecimal::add));
        }
        days.values().forEach(costs -> costs.replaceAll((type, cost) -> cost.stripTrailingZeros()));
        return days.entrySet().stream()
                .map(day -> new BillingViews.Day(day.getKey(), sum(day.getValue()), day.getValue()))
                .toList();
    }

    /** This cost is spread evenly over a period. */
    private record MeteredPeriod(String jobType, Instant from, Instant until, BigDecimal cost) {
        BigDecimal before(Instant time) {
            if (!time.isAfter(from)) {
                return BigDecimal.ZERO;
            }
            return time.isBefore(until)
                    ? Dollars.of(
                            Duration.between(from, time).toMillis(),
                            cost,
                            Duration.between(from, until).toMillis())
                    : cost;
        }
    }

    private Map<String, BigDecimal> byJobType(String tenant, YearMonth month, @Nullable String project) {
        Map<String, BigDecimal> costs = zeroCosts();
        repository
                .sumByJobType(tenant, start(month), start(month.plusMonths(1)), project)
                .forEach(row -> costs.put(row.jobType(), row.cost()));
        return costs;
    }

    private static Map<String, BigDecimal> zeroCosts() {
        Map<String, BigDecimal> costs = new LinkedHashMap<>();
        ALWAYS_LISTED.forEach(type -> costs.put(type, BigDecimal.ZERO));
        return costs;
    }

    private static BigDecimal sum(Map<String, BigDecimal> costs) {
        return Dollars.sum(costs.values().stream()).stripTrailingZeros();
    }

    private static Instant start(YearMonth month) {
        return start(month.atDay(1));
    }

    private static Instant start(LocalDate day) {
        return day.atStartOfDay(ZoneOffset.UTC).toInstant();
    }

    private static BillingViews.Entry entry(LedgerRow row) {
        return new BillingViews.Entry(
                Optional.ofNullable(row.job()).map(Names::toId).orElse(null),
                row.attempt(),
                row.tenant(),
                row.jobType(),
                Optional.ofNullable(row.run()).map(Names::toId).orElse(null),
                exact(row.metrics()),
                amounts(row.unitCosts()),
                amounts(row.costBreakdown()),
                row.totalUsd(),
                row.createdAt(),
                row.endsAt());
    }

    private static Map<String, BigDecimal> amounts(String json) {
        Map<String, BigDecimal> amounts = new TreeMap<>();
        exact(json)
                .properties()
                .forEach(item -> amounts.put(item.getKey(), item.getValue().decimalValue()));
        return amounts;
    }

    private static JsonNode exact(String json) {
        try {
            return EXACT.readTree(json);
        } catch (JsonProcessingException e) {
            throw new UncheckedIOException(e);
        }
    }
}
