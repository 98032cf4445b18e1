package dev.nexa.forge.schedules;

import static java.util.Objects.requireNonNullElse;

import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Instants at a fixed distance. */
record Interval(Duration length) implements Timetable {
    private static final Pattern FORM =
            Pattern.compile("(?:(\\d{1,4})d)?(?:(\\d{1,5})h)?(?:(\\d{1,6})m)?(?:(\\d{1,8})s)?");
    private static final List<ChronoUnit> UNITS =
            List.of(ChronoUnit.DAYS, ChronoUnit.HOURS, ChronoUnit.MINUTES, ChronoUnit.SECONDS);

    static Interval parse(String text) {
        Matcher parts = FORM.matcher(text.replace(" ", ""));
        Duration length = Duration.ZERO;
        for (int unit = 0; parts.matches() && unit < UNITS.size(); unit++) {
            length = length.plus(Long.parseLong(requireNonNullElse(parts.group(unit + 1), "0")), UNITS.get(unit));
        }
        if (length.isZero()) {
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
