package dev.nexa.forge.schedules;

import com.cronutils.model.CronType;
import com.cronutils.model.definition.CronDefinitionBuilder;
import com.cronutils.model.time.ExecutionTime;
import com.cronutils.parser.CronParser;
import dev.nexa.forge.schema.NearMatch;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.time.zone.ZoneOffsetTransition;
import java.time.zone.ZoneRules;
import java.util.Map;
import java.util.TreeSet;

/**
 * The instants of a cron expression in a zone. A time that the clocks skip fires as they jump, and one that they repeat
 * fires the first time; but an expression forevery hour follows real time through both changes.
 */
final class CronTimes implements Timetable {
    private static final CronParser PARSER = new CronParser(CronDefinitionBuilder.instanceDefinitionFor(CronType.UNIX));
    private static final Map<String, String> NICKNAMES = Map.of(
            "@hourly",
            "0 * * * *",
            "@daily",
            "0 0 * * *",
            "@weekly",
            "0 0 * * 0",
            "@monthly",
            "0 0 1 * *",
            "@yearly",
            "0 0 1 1 *");

    /** This is queried with wall-clock times, as if they were UTC. */
    private final ExecutionTime wallClock;

    private final ZoneRules rules;
    private final boolean everyHour;

    private CronTimes(String expression, ZoneId zone) {
        this.wallClock = ExecutionTime.forCron(PARSER.parse(expression).validate());
        this.rules = zone.getRules();
        this.everyHour = expression.matches("\\S+\\s+(\\*|\\*/1|0-23)\\s.*");
    }

    static ZoneId zone(String name) {
        try {
            return ZoneId.of(name);
        } catch (DateTimeException e) {
            throw new IllegalArgumentException(
                    "there is no time zone '" + name + "'"
                            + NearMatch.find(name, new TreeSet<>(ZoneId.getAvailableZoneIds()))
                                    .map("; did you mean '%s'?"::formatted)
                                    .orElse(""),
                    e);
        }
    }

    static CronTimes parse(String text, ZoneId zone) {
        CronTimes times;
        try {
            times = new CronTimes(NICKNAMES.getOrDefault(text.strip(), text.strip()), zone);
        } catch (RuntimeException e) {
            throw new IllegalArgumentException(
                    "'" + text + "' is not a cron expression of five fields: " + e.getMessage(), e);
        }
        if (times.wallClock.nextExecution(Instant.EPOCH.atZone(ZoneOffset.UTC)).isEmpty()) {
            throw new IllegalArgumentException("'" + text + "' never comes");
        }
        return times;
    }

    @Override
    public Instant after(Instant time) {
        Instant from = time.truncatedTo(ChronoUnit.SECONDS);
        LocalDateTime local = LocalDateTime.ofInstant(from, rules.getOffset(from));
        if (everyHour) {
            Instant next = following(local).toInstant(rules.getOffset(from));
            ZoneOffsetTransition change = rules.nextTransition(from);
            while (change != null && !next.isBefore(change.getInstant())) {
                next = following(change.getDateTimeAfter().minusSeconds(1)).toInstant(change.getOffsetAfter());
                change = rules.nextTransition(change.getInstant());
            }
            return next;
        }
        Instant next;
        do {
            local = following(local);
            ZoneOffsetTransition change = rules.getTransition(local);
            next = change != null && change.isGap() ? change.getInstant() : local.toInstant(rules.getOffset(local));
        } while (!next.isAfter(from));
        return next;
    }

    @Override
    public Instant latest(Instant known, Instant time) {
        // The search doubles its reach backwards, so that a year of missed minutes is not walked one by one.
        Instant latest = known;
        for (Duration back = Duration.ofMinutes(1); time.minus(back).isAfter(latest); back = back.multipliedBy(2)) {
            Instant found = after(time.minus(back));
            latest = found.isAfter(time) ? latest : found;
        }
        for (Instant next = after(latest); !next.isAfter(time); next = after(next)) {
            latest = next;
        }
        return latest;
    }

    private LocalDateTime following(LocalDateTime local) {
        return wallClock
                .nextExecution(local.atZone(ZoneOffset.UTC))
                .orElseThrow()
                .toLocalDateTime();
    }
}
