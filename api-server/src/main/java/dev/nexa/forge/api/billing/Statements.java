package dev.nexa.forge.api.billing;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectReader;
import dev.nexa.forge.api.tenants.Tenant;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.sql.Database;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.views.BillingViews;
import jakarta.inject.Singleton;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Timestamp;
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
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the ledger. A record belongs to the UTC month and day in which it was written, and a meter's record to the days
 * that it covers.
 */
@Singleton
final class Statements {
    private static final ObjectReader EXACT = Json.SNAKE.reader(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS);
    private static final String OF_MONTH =
            " from ledger where tenant = ? and confirmed and created_at >= ? and created_at < ?";
    private static final List<String> ALWAYS_LISTED =
            List.of("generate", "audit", "distill", "train", "evaluate", "deploy");

    private final Database database;

    /** A null field matches everything. The job and the run are resource names. */
    record Filter(
            @Nullable YearMonth month,
            @Nullable String jobType,
            @Nullable String job,
            @Nullable String run) {}

    Statements(Database database) {
        this.database = database;
    }

    /** Returns the records, newest first. */
    List<BillingViews.Entry> entries(String tenant, Filter filter, int limit, int skip) {
        YearMonth month = filter.month();
        return database.query(
                "select *" + OF_MONTH + """
                 and job_type = coalesce(?, job_type) and job is not distinct from coalesce(?, job)
                  and run is not distinct from coalesce(?, run)
                order by created_at desc, job, attempt, job_uid limit ? offset ?
                """,
                Statements::entry,
                tenant,
                start(month == null ? YearMonth.of(1, 1) : month),
                start(month == null ? YearMonth.of(10_000, 1) : month.plusMonths(1)),
                filter.jobType(),
                filter.job(),
                filter.run(),
                limit,
                skip);
    }

    BigDecimal total(String tenant, YearMonth month) {
        return Dollars.sum(byJobType(tenant, month).values().stream());
    }

    /** An earlier run may have had the same name. */
    BigDecimal total(PipelineRun run) {
        return new BigDecimal(database.run(
                        "select coalesce(sum(total_usd), 0) from ledger where tenant = ? and run = ? and created_at >= ? and confirmed",
                        run.tenant(),
                        run.name(),
                        run.createdAt())
                .get(0));
    }

    BillingViews.Summary summary(Tenant tenant, YearMonth month, BigDecimal storedGb) {
        Map<String, BigDecimal> byType = byJobType(tenant.name(), month);
        String sums = Stream.of(
                        "gpu_hours",
                        "core_hours",
                        "tokens_used",
                        "tokens_generated",
                        "rows_processed",
                        "samples_evaluated",
                        "deployment_lifetime_days")
                .map("trim_scale(coalesce(sum((metrics ->> '%s')::numeric), 0))"::formatted)
                .collect(Collectors.joining(", "));
        BillingViews.Totals totals = ofMonth(
                        "select count(distinct job_uid) filter (where attempt > 0), " + sums + OF_MONTH,
                        row -> new BillingViews.Totals(
                                row.getLong(1),
                                row.getBigDecimal(2),
                                row.getBigDecimal(3),
                                row.getLong(4),
                                row.getLong(5),
                                row.getLong(6),
                                row.getLong(7),
                                row.getBigDecimal(8),
                                storedGb),
                        tenant.name(),
                        month)
                .get(0);
        return new BillingViews.Summary(
                tenant.name(), month.toString(), sum(byType), byType, totals, tenant.monthlyBudgetUsd());
    }

    /** Returns every day of the month. They add up to its total exactly. */
    List<BillingViews.Day> days(String tenant, YearMonth month) {
        Map<LocalDate, Map<String, BigDecimal>> days = new TreeMap<>();
        month.atDay(1).datesUntil(month.plusMonths(1).atDay(1)).forEach(day -> days.put(day, nothing()));
        List<MeteredPeriod> stretches = ofMonth(
                "select job_type, case when ends_at is null then date_trunc('day', created_at, 'UTC') else created_at end, ends_at, sum(total_usd)"
                        + OF_MONTH + " group by 1, 2, 3",
                row -> new MeteredPeriod(
                        row.getString(1),
                        row.getTimestamp(2).toInstant(),
                        requireNonNullElse(row.getTimestamp(3), row.getTimestamp(2))
                                .toInstant(),
                        row.getBigDecimal(4)),
                tenant,
                month);
        for (MeteredPeriod stretch : stretches) {
            days.forEach((day, costs) -> costs.merge(
                    stretch.jobType(),
                    stretch.before(start(day.plusDays(1))).subtract(stretch.before(start(day))),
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

    private Map<String, BigDecimal> byJobType(String tenant, YearMonth month) {
        Map<String, BigDecimal> costs = nothing();
        ofMonth(
                        "select job_type, trim_scale(sum(total_usd))" + OF_MONTH + " group by 1 order by 1",
                        row -> Map.entry(row.getString(1), row.getBigDecimal(2)),
                        tenant,
                        month)
                .forEach(type -> costs.put(type.getKey(), type.getValue()));
        return costs;
    }

    private <T> List<T> ofMonth(String sql, Database.Row<T> reader, String tenant, YearMonth month) {
        return database.query(sql, reader, tenant, start(month), start(month.plusMonths(1)));
    }

    private static Map<String, BigDecimal> nothing() {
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

    private static BillingViews.Entry entry(ResultSet row) throws SQLException {
        return new BillingViews.Entry(
                Optional.ofNullable(row.getString("job")).map(Names::toId).orElse(null),
                row.getInt("attempt"),
                row.getString("tenant"),
                row.getString("job_type"),
                Optional.ofNullable(row.getString("run")).map(Names::toId).orElse(null),
                exact(row.getString("metrics")),
                amounts(row.getString("unit_costs")),
                amounts(row.getString("cost_breakdown")),
                row.getBigDecimal("total_usd"),
                row.getTimestamp("created_at").toInstant(),
                Optional.ofNullable(row.getTimestamp("ends_at"))
                        .map(Timestamp::toInstant)
                        .orElse(null));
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
