package dev.nexa.forge.cli.formats;

import io.fabric8.generator.annotation.Required;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A PypeLine schedule. APScheduler 3 reads it, which counts the days of the week from Monday as 0. */
record Crontab(
        @Required String minute,
        @Required String hour,
        @Required String dayOfWeek,
        @Required String dayOfMonth,
        @Required String monthOfYear) {
    private static final List<String> DAYS = List.of("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN");
    private static final Pattern RANGE = Pattern.compile("(\\*|\\w+)(?:-(\\w+))?(?:/([1-6]))?");

    /** Returns the equivalent cron expression, or throws {@link IllegalArgumentException}. */
    String expression() {
        String days = days();
        if (!days.equals("*") && !dayOfMonth.strip().equals("*")) {
            throw new IllegalArgumentException(
                    "with both dayOfWeek and dayOfMonth, PypeLine waits for a day that is both, which cron cannot say; make one of them '*'");
        }
        return Stream.of(minute, hour, dayOfMonth, monthOfYear, days)
                .map(field -> field.replace(" ", "").toUpperCase(Locale.ROOT))
                .collect(Collectors.joining(" "));
    }

    boolean numbersDays() {
        return dayOfWeek.matches(".*\\d.*") && !days().equals("*");
    }

    /** Returns the days by name, because their numbers differ between schedulers. */
    String days() {
        Set<Integer> days = new TreeSet<>();
        for (String part : dayOfWeek.replace(" ", "").toUpperCase(Locale.ROOT).split(",", -1)) {
            Matcher range = RANGE.matcher(part);
            if (!range.matches()) {
                throw unreadable();
            }
            boolean all = range.group(1).equals("*");
            int first = all ? 0 : day(range.group(1));
            int last = range.group(2) != null
                    ? day(range.group(2))
                    : all || range.group(3) != null ? DAYS.size() - 1 : first;
            if (last < first) {
                throw unreadable();
            }
            int step = range.group(3) == null ? 1 : Integer.parseInt(range.group(3));
            IntStream.iterate(first, day -> day <= last, day -> day + step).forEach(days::add);
        }
        return days.size() == DAYS.size() ? "*" : days.stream().map(DAYS::get).collect(Collectors.joining(","));
    }

    private int day(String text) {
        int day = text.matches("[0-6]") ? Integer.parseInt(text) : DAYS.indexOf(text);
        if (day < 0) {
            throw unreadable();
        }
        return day;
    }

    private IllegalArgumentException unreadable() {
        return new IllegalArgumentException(
                "dayOfWeek is '" + dayOfWeek + "', but PypeLine's days go from 0 or mon to 6 or sun");
    }
}
