package dev.nexa.forge.schema;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** Finds what a misspelt name was meant to be. */
public final class NearMatch {
    private static final int MAX_LISTED = 12;

    /** The search is quadratic for each choice, and a file may trigger it on every line. */
    private static final int MAX_SEARCHED = 500;

    private static final int MAX_NAME_LENGTH = 128;

    private NearMatch() {}

    /** Returns "unknown field 'x'", with the near match or else the choices. */
    public static String unknown(String what, String name, Collection<String> known) {
        String start = "unknown " + what + " '" + name + "'";
        if (known.size() > MAX_SEARCHED) {
            return start;
        }
        return find(name, known)
                .map(match -> start + "; did you mean '" + match + "'?")
                .orElseGet(() -> {
                    if (known.isEmpty()) {
                        return start + "; there are none here";
                    }
                    return known.size() > MAX_LISTED ? start : start + "; expected one of: " + String.join(", ", known);
                });
    }

    /** Returns "no such file", with the nearest name in the same folder. */
    public static String missingFile(Path file) {
        Path folder = requireNonNullElse(file.toAbsolutePath().getParent(), file);
        try (Stream<Path> neighbours = Files.list(folder)) {
            List<String> names = neighbours
                    .limit(5_000)
                    .map(path -> String.valueOf(path.getFileName()))
                    .sorted()
                    .toList();
            return "no such file"
                    + find(String.valueOf(file.getFileName()), names)
                            .map(match -> "; did you mean '" + match + "'?")
                            .orElse("");
        } catch (IOException e) {
            return "no such file, and no folder " + folder.normalize();
        }
    }

    public static Optional<String> find(String name, Collection<String> known) {
        if (name.length() > MAX_NAME_LENGTH) {
            return Optional.empty();
        }
        String plain = plain(name);
        int allowed = Math.max(1, plain.length() / 3);
        return known.stream()
                .filter(candidate -> Math.abs(plain(candidate).length() - plain.length()) <= allowed)
                .filter(candidate -> distance(plain, plain(candidate)) <= allowed)
                .min(Comparator.comparingInt(candidate -> distance(plain, plain(candidate))))
                .or(() -> known.stream()
                        .filter(candidate ->
                                plain.length() >= 3 && plain(candidate).length() >= 3)
                        .filter(candidate -> plain(candidate).startsWith(plain) || plain.startsWith(plain(candidate)))
                        .findFirst());
    }

    private static String plain(String name) {
        return name.toLowerCase(Locale.ROOT).replaceAll("[-_ ]", "");
    }

    /** Computes the edit distance, in which a transposition counts as one edit. */
    private static int distance(String a, String b) {
        int[][] cost = new int[a.length() + 1][b.length() + 1];
        for (int i = 0; i <= a.length(); i++) {
            for (int j = 0; j <= b.length(); j++) {
                if (i == 0 || j == 0) {
                    cost[i][j] = i + j;
                    continue;
                }
                int replace = cost[i - 1][j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
                cost[i][j] = Math.min(replace, Math.min(cost[i - 1][j], cost[i][j - 1]) + 1);
                if (i > 1 && j > 1 && a.charAt(i - 1) == b.charAt(j - 2) && a.charAt(i - 2) == b.charAt(j - 1)) {
                    cost[i][j] = Math.min(cost[i][j], cost[i - 2][j - 2] + 1);
                }
            }
        }
        return cost[a.length()][b.length()];
    }
}
