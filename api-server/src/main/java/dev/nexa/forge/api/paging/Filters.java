package dev.nexa.forge.api.paging;

import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import java.time.YearMonth;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads the query parameters that filter a list. An empty one is the same as none. */
public final class Filters {
    private Filters() {}

    public static Optional<String> given(@Nullable String value) {
        return Optional.ofNullable(value).filter(text -> !text.isBlank());
    }

    /** Returns the resource name behind a REST id. */
    public static @Nullable String name(@Nullable String id) {
        return given(id).map(Names::fromId).orElse(null);
    }

    public static @Nullable String oneOf(String parameter, @Nullable String value, List<String> known) {
        return given(value).map(text -> choice(parameter, text, known)).orElse(null);
    }

    public static Optional<YearMonth> month(@Nullable String period) {
        return given(period).map(text -> {
            if (!text.matches("[1-9]\\d{3}-(0[1-9]|1[0-2])")) {
                throw new InvalidInputException("/period", "must be a month, as in 2026-03");
            }
            return YearMonth.parse(text);
        });
    }

    /** Parses a comma-separated list of statuses. */
    public static List<Phase> phases(@Nullable String status) {
        List<String> known = Arrays.stream(Phase.values()).map(Phase::label).toList();
        return given(status).stream()
                .flatMap(text -> Arrays.stream(text.split(",", -1)))
                .map(text -> Phase.ofLabel(choice("status", text, known)))
                .toList();
    }

    /** A misspelt value is an error, not an empty list. */
    public static void requireOneOf(String parameter, @Nullable String given, List<String> known) {
        if (given != null && !known.contains(given)) {
            throw new InvalidInputException("/" + parameter, NearMatch.unknown(parameter, given, known));
        }
    }

    private static String choice(String parameter, String text, List<String> known) {
        String choice = text.strip().toLowerCase(Locale.ROOT);
        requireOneOf(parameter, choice, known);
        return choice;
    }
}
