package dev.nexa.forge.schedules;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.Schedule;
import dev.nexa.forge.schema.InvalidInputException;
import java.time.Instant;
import java.time.ZoneId;
import java.util.function.Supplier;

/** The instants of a schedule. */
public interface Timetable {
    /** Returns the first instant after this time. An interval counts from it. */
    Instant after(Instant time);

    /** Returns the last instant that is not after {@code time}, given one such instant. */
    Instant latest(Instant known, Instant time);

    /** Throws {@link InvalidInputException}, with pointers into a Pipeline. */
    static Timetable of(Schedule schedule) {
        String cron = schedule.cron();
        String every = schedule.every();
        if (cron != null && every == null) {
            ZoneId zone = read("timeZone", () -> CronTimes.zone(requireNonNullElse(schedule.timeZone(), "UTC")));
            return read("cron", () -> CronTimes.parse(cron, zone));
        }
        if (every != null && cron == null) {
            if (schedule.timeZone() != null) {
                throw new InvalidInputException("/spec/schedule/timeZone", "only `cron` has a time zone");
            }
            return read("every", () -> Interval.parse(every));
        }
        throw new InvalidInputException("/spec/schedule", "needs either `cron` or `every`");
    }

    private static <T> T read(String field, Supplier<T> reader) {
        try {
            return reader.get();
        } catch (IllegalArgumentException e) {
            throw new InvalidInputException("/spec/schedule/" + field, String.valueOf(e.getMessage()));
        }
    }
}
