package dev.nexa.forge.schedules;

import dev.nexa.forge.durations.Durations;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;

/** Instants at a fixed distance. */
record Interval(Duration length) implements Timetable {
    static Interval parse(String text) {
        Duration length = Durations.find(text).orElse(Duration.ZERO);
        if (length.isZero() || length.toMillis() % 1000 != 0) {
            throw new IllegalArgumentException("'" + text + "' is not an interval such as 90s, 15m, 1h30m or 7d");
        }
        return new Interval(length);
    }

    @Override
    public Instant after(Instant time) {
        return time.truncatedTo(ChronoUnit.SECONDS).plus(length);
    }

    @Override
    public Instant latest(Instant known, Instant time) {
        return known.plus(length.multipliedBy(Duration.between(known, time).dividedBy(length)));
    }
}
