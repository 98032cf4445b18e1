package dev.nexa.forge.durations;

import static java.util.Objects.requireNonNullElse;

import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Lengths of time as people write them: {@code 500ms}, {@code 90s}, {@code 1h30m}, {@code 7d}. */
public final class Durations {
    private static final Pattern FORM =
            Pattern.compile("(?:(\\d{1,4})d)?(?:(\\d{1,5})h)?(?:(\\d{1,6})m(?!s))?(?:(\\d{1,8})s)?(?:(\\d{1,11})ms)?");
    private static final List<ChronoUnit> UNITS =
            List.of(ChronoUnit.DAYS, ChronoUnit.HOURS, ChronoUnit.MINUTES, ChronoUnit.SECONDS, ChronoUnit.MILLIS);

    private Durations() {}

    public static Optional<Duration> find(String text) {
        Matcher parts = FORM.matcher(text.replace(" ", ""));
        if (text.isBlank() || !parts.matches()) {
            return Optional.empty();
        }
        Duration length = Duration.ZERO;
        for (int unit = 0; unit < UNITS.size(); unit++) {
            length = length.plus(Long.parseLong(requireNonNullElse(parts.group(unit + 1), "0")), UNITS.get(unit));
        }
        return Optional.of(length);
    }

    /** Throws {@link IllegalArgumentException} with a message for the user. */
    public static Duration parse(String text) {
        return find(text)
                .orElseThrow(() -> new IllegalArgumentException(problem(text).orElseThrow()));
    }

    public static Optional<String> problem(String text) {
        return find(text).isPresent()
                ? Optional.empty()
                : Optional.of("'" + text + "' is not a duration such as 500ms, 90s, 1h30m or 7d");
    }

    /** Returns {@code start} plus the duration, if there is one. */
    public static Optional<Instant> after(Instant start, @Nullable String length) {
        return Optional.ofNullable(length).map(text -> start.plus(parse(text)));
    }
}
