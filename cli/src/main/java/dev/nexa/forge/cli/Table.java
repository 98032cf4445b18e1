package dev.nexa.forge.cli;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Prints aligned columns. */
final class Table<T> {
    private final Map<String, Function<T, @Nullable Object>> columns = new LinkedHashMap<>();

    Table<T> column(String heading, Function<T, @Nullable Object> cell) {
        columns.put(heading, cell);
        return this;
    }

    List<String> lines(List<T> items) {
        List<List<String>> rows = new ArrayList<>(List.of(List.copyOf(columns.keySet())));
        items.forEach(item -> rows.add(
                columns.values().stream().map(cell -> text(cell.apply(item))).toList()));
        String format = IntStream.range(0, columns.size())
                .mapToObj(column -> "%-"
                        + rows.stream()
                                .mapToInt(row -> row.get(column).length())
                                .max()
                                .orElse(1) + "s")
                .collect(Collectors.joining("  "));
        return rows.stream()
                .map(row -> format.formatted(row.toArray()).stripTrailing())
                .toList();
    }

    /** Formats the value on one line, without control characters. */
    static String text(@Nullable Object value) {
        if (value instanceof Instant time) {
            return time.truncatedTo(ChronoUnit.SECONDS).toString();
        }
        if (value instanceof BigDecimal dollars) {
            BigDecimal exact = dollars.stripTrailingZeros();
            return "$"
                    + exact.setScale(Math.max(2, exact.scale()), RoundingMode.UNNECESSARY)
                            .toPlainString();
        }
        return value == null ? "-" : value.toString().replaceAll("\\p{Cc}+", " ");
    }
}
