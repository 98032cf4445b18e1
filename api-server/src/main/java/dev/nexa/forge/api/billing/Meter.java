package dev.nexa.forge.api.billing;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Charge;
import dev.nexa.forge.prices.PriceBook;
import dev.nexa.forge.prices.Usage;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A meter tracks something that is billed by time, and its open record.
 *
 * @param subject the endpoint's name
 * @param level 1 for an endpoint, and gigabytes for storage
 * @param price of 30 days at level 1
 * @param levelSeconds from {@code startsAt} to {@code readAt}
 */
record Meter(
        String tenant,
        String key,
        Kind kind,
        @Nullable String subject,
        @Nullable String job,
        BigDecimal level,
        BigDecimal price,
        Instant startsAt,
        Instant readAt,
        BigDecimal levelSeconds) {
    private static final long DAY = Duration.ofDays(1).toSeconds();

    enum Kind {
        DEPLOY,
        STORAGE;

        String label() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** A deployment's record ends with its month. Storage changes all the time, so its record ends with its day. */
    Instant boundary() {
        LocalDate day = LocalDate.ofInstant(startsAt, ZoneOffset.UTC);
        return (kind == Kind.DEPLOY ? day.withDayOfMonth(1).plusMonths(1) : day.plusDays(1))
                .atStartOfDay(ZoneOffset.UTC)
                .toInstant();
    }

    Meter readAt(Instant time) {
        BigDecimal seconds = BigDecimal.valueOf(Duration.between(readAt, time).toMillis(), 3);
        return new Meter(
                tenant,
                key,
                kind,
                subject,
                job,
                level,
                price,
                startsAt,
                time,
                levelSeconds.add(level.multiply(seconds)));
    }

    /** Returns this meter with a new, empty record. */
    Meter withNewRecord(BigDecimal newPrice) {
        return new Meter(tenant, key, kind, subject, job, level, newPrice, readAt, readAt, BigDecimal.ZERO);
    }

    /** Continues at the level and the price of a fresh reading. The deploy job is known only once it has reported. */
    Meter continuedAs(Meter fresh) {
        Meter open = price.compareTo(fresh.price) == 0 ? this : withNewRecord(fresh.price);
        return new Meter(
                tenant,
                key,
                kind,
                subject,
                fresh.job == null ? job : fresh.job,
                fresh.level,
                open.price,
                open.startsAt,
                readAt,
                open.levelSeconds);
    }

    Charge charge(PriceBook book) {
        Charge empty = book.charge(Set.of(), Usage.NONE);
        return kind == Kind.DEPLOY
                ? empty.plus("deploy", "deploy_per_month", levelSeconds, price, 30 * DAY)
                : empty.plus("storage", "storage_per_gb_month", levelSeconds, price, 30 * DAY);
    }

    JsonNode metrics() {
        ObjectNode metrics = Json.SNAKE.valueToTree(Usage.NONE);
        BigDecimal days = levelSeconds
                .divide(BigDecimal.valueOf(DAY), 9, RoundingMode.HALF_UP)
                .stripTrailingZeros();
        return kind == Kind.DEPLOY
                ? metrics.put("deployment_lifetime_days", days).put("endpoint", subject)
                : metrics.put("gigabyte_days", days);
    }
}
