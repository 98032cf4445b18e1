package dev.nexa.forge.steps.preview;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.stages.Columns;
import dev.nexa.forge.stages.ColumnsBuilder;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A dataset's columns before any has a role: their first cells, and enough statistics to guess the roles. */
final class ColumnProfiles {
    /** A job's result has a limit on its size, which these keep to. */
    private static final int MAX_COLUMNS = 100;

    private static final int MAX_NAME_CHARACTERS = 10_000;
    private static final int SHOWN_ROWS = 5;
    private static final int MAX_SHOWN_CHARACTERS = 6000;
    private static final int MAX_CELL_LENGTH = 200;
    private static final int PROFILED_ROWS = 2000;

    private static final Pattern ANSWER_NAME =
            Pattern.compile("(?i)answer|reply|response|resolution|label|categor|class|intent|target|output");

    /** Such a column repeats its values or is long without being what anyone wants to learn. */
    private static final Pattern METADATA_NAME = Pattern.compile("(?i)(^|[\\W_])(id|date|time|url|split)($|[\\W_])");

    private final Map<String, Profile> profiles = new LinkedHashMap<>();
    private final List<JsonNode> first = new ArrayList<>();
    private long rows;
    private boolean tooWide;

    private static final class Profile {
        final String name;
        final Set<Integer> hashes = new HashSet<>();
        long filled;
        long letters;

        Profile(String name) {
            this.name = name;
        }

        void add(String text) {
            if (!text.isBlank()) {
                filled++;
                letters += text.codePoints().filter(Character::isLetter).count();
                hashes.add(text.strip().hashCode());
            }
        }

        boolean holdsLabels() {
            return hashes.size() >= 2 && 2L * hashes.size() <= filled;
        }

        boolean namedLikeAnswer() {
            return ANSWER_NAME.matcher(name).find();
        }
    }

    void add(JsonNode record) {
        if (++rows <= SHOWN_ROWS) {
            first.add(record);
        }
        if (rows <= PROFILED_ROWS) {
            record.forEachEntry((name, value) -> {
                if (profiles.size() < MAX_COLUMNS || profiles.containsKey(name)) {
                    profiles.computeIfAbsent(name, Profile::new).add(text(value));
                } else {
                    tooWide = true;
                }
            });
        }
    }

    long rows() {
        return rows;
    }

    Optional<String> note() {
        return tooWide ? Optional.of("only the first " + MAX_COLUMNS + " columns are listed") : Optional.empty();
    }

    /** A name that is cut cannot be chosen, so none is while they fit together. */
    List<String> names() {
        boolean fit = profiles.keySet().stream().mapToLong(String::length).sum() <= MAX_NAME_CHARACTERS;
        return profiles.keySet().stream()
                .map(name -> fit ? name : shortened(name, MAX_NAME_CHARACTERS / profiles.size()))
                .toList();
    }

    List<List<String>> firstRows() {
        int length = Math.min(MAX_CELL_LENGTH, MAX_SHOWN_CHARACTERS / Math.max(1, first.size() * profiles.size()));
        return first.stream()
                .map(record -> profiles.keySet().stream()
                        .map(name -> shortened(text(record.path(name)), length))
                        .toList())
                .toList();
    }

    /** The prompt is the column with the most text. The answer is named like one, or else holds labels or the next most. */
    Optional<Columns> guess(@Nullable Columns given) {
        List<Profile> filled =
                profiles.values().stream().filter(column -> column.filled > 0).toList();
        Comparator<Profile> content = Comparator.comparing(
                column -> !METADATA_NAME.matcher(column.name).find());
        return filled.stream()
                .max(content.thenComparing(column -> !column.namedLikeAnswer())
                        .thenComparing(column -> !column.holdsLabels())
                        .thenComparingLong(column -> column.letters))
                .flatMap(prompt -> filled.stream()
                        .filter(column -> !column.equals(prompt))
                        .max(content.thenComparing(Profile::namedLikeAnswer)
                                .thenComparing(Profile::holdsLabels)
                                .thenComparingLong(column -> column.letters))
                        .map(answer -> (given == null ? ColumnsBuilder.builder() : ColumnsBuilder.builder(given))
                                .prompt(prompt.name)
                                .response(answer.name)
                                .build()));
    }

    static String shortened(String text, int length) {
        return text.codePointCount(0, text.length()) > length
                ? text.substring(0, text.offsetByCodePoints(0, length)) + "…"
                : text;
    }

    private static String text(JsonNode value) {
        return value.isContainerNode() ? value.toString() : value.asText("");
    }
}
