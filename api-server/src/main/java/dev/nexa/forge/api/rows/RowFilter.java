package dev.nexa.forge.api.rows;

import com.fasterxml.jackson.databind.node.TextNode;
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
        String quoted = TextNode.valueOf(search).toString();
        String inJson = literal(quoted.substring(1, quoted.length() - 1));
        String conditions = Stream.of("messages", "rejected", "source", "tools", "other_columns")
                .filter(columns::contains)
                .map(column -> switch (column) {
                    case "messages", "rejected" ->
                        "list_contains(list_transform(%s, lambda m: regexp_matches(m.content, %s, 'il')), true)"
                                .formatted(column, literal(search));
                    case "source" -> "regexp_matches(source, %s, 'il')".formatted(literal(search));
                    default -> "regexp_matches(%s::VARCHAR, %s, 'il')".formatted(column, inJson);
                })
                .collect(Collectors.joining(" OR "));
        return flagged + " AND (" + conditions + ")";
    }

    static String literal(String text) {
        return "'" + text.replace("'", "''") + "'";
    }
}
