package dev.nexa.forge.api.rows;

import dev.nexa.forge.api.problems.Problem;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Which rows are wanted.
 *
 * @param flag a kind of flag, {@code any}, {@code none}, or "" for every row
 */
record RowFilter(String flag, String search) {
    private static final int MAX_SEARCH_LENGTH = 200;

    RowFilter {
        if (!flag.matches("[a-z_]{0,50}")) {
            throw Problem.badRequest("'flag' is a kind of flag, such as duplicate, or else any or none");
        }
        if (search.length() > MAX_SEARCH_LENGTH) {
            throw Problem.badRequest("'search' has at most " + MAX_SEARCH_LENGTH + " characters");
        }
    }

    /** Returns the SQL condition for a file with these columns. */
    String condition(Set<String> columns) {
        String flagged =
                switch (flag) {
                    case "" -> "true";
                    case "any" -> "len(audit_flags) > 0";
                    case "none" -> "len(audit_flags) = 0";
                    default -> "list_contains(list_transform(audit_flags, lambda f: f.kind), " + literal(flag) + ")";
                };
        if (search.isEmpty()) {
            return flagged;
        }
        String pattern = literal(search) + ", 'il')";
        String inOthers = Stream.of("source", "tools", "rejected", "other_columns")
                .filter(columns::contains)
                .map(column -> " OR regexp_matches(" + column + "::VARCHAR, " + pattern)
                .collect(Collectors.joining());
        return flagged + " AND (list_contains(list_transform(messages, lambda m: regexp_matches(m.content, " + pattern
                + "), true)" + inOthers + ")";
    }

    static String literal(String text) {
        return "'" + text.replace("'", "''") + "'";
    }
}
