package dev.nexa.forge.api.paging;

import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Checks the filters of a request for a list, so that a misspelt one is an error and not an empty list. */
public final class Filters {
    private Filters() {}

    public static void requireOneOf(String parameter, @Nullable String given, List<String> known) {
        if (given != null && !known.contains(given)) {
            throw new InvalidInputException("/" + parameter, NearMatch.unknown(parameter, given, known));
        }
    }
}
