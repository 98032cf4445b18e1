package dev.nexa.forge.steps.datasets;

import dev.nexa.forge.schema.NearMatch;
import java.text.Normalizer;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;

/** A file's column names, looked up without regard to letter case or spacing. */
record ColumnNames(List<String> all) {
    /** Says why these columns cannot be read as chats. */
    static final class Mismatch extends RuntimeException {
        Mismatch(String message) {
            super(message);
        }
    }

    boolean has(String name) {
        return !matching(List.of(name)).isEmpty();
    }

    /** Returns the one column that has any of these names. */
    Optional<String> find(String... names) {
        List<String> found = matching(List.of(names));
        if (found.size() > 1) {
            throw mismatch("it is not clear which of '" + String.join("' and '", found)
                    + "' to read; rename one, or choose with `columns`");
        }
        return found.stream().findFirst();
    }

    /** Returns the column that the user named, or the path into one. */
    String require(String name) {
        if (Collections.frequency(all, name) == 1) {
            return name;
        }
        int dot = name.indexOf('.');
        return find(name)
                .or(() -> dot < 0
                        ? Optional.empty()
                        : find(name.substring(0, dot)).map(column -> column + name.substring(dot)))
                .orElseThrow(() -> mismatch("unknown column '" + name + "'"
                        + NearMatch.find(name, all)
                                .map(match -> "; did you mean '" + match + "'?")
                                .orElse("")));
    }

    /** Returns the columns that have none of these names. */
    List<String> besides(List<String> names) {
        List<String> known = matching(names);
        return all.stream()
                .filter(name -> !name.isBlank() && !known.contains(name))
                .toList();
    }

    Mismatch mismatch(String cause) {
        String present = all.stream()
                .filter(name -> !name.isBlank())
                .limit(30)
                .map(name -> name.length() > 40 ? name.substring(0, 40) + "…" : name)
                .collect(Collectors.joining(", "));
        return new Mismatch(cause + (cause.endsWith("?") ? "" : ".") + " The columns are: " + present);
    }

    private List<String> matching(List<String> names) {
        List<String> wanted = names.stream().map(ColumnNames::plain).toList();
        return all.stream().filter(name -> wanted.contains(plain(name))).toList();
    }

    private static String plain(String name) {
        return Normalizer.normalize(name, Normalizer.Form.NFKC)
                .toLowerCase(Locale.ROOT)
                .replaceAll("[\\s\\p{Cf}_-]", "");
    }
}
