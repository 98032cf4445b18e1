package dev.nexa.forge.api.reports;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.runs.Leaves;
import dev.nexa.forge.json.Json;
import java.math.MathContext;
import java.util.List;
import java.util.stream.Collectors;

/** Formats values for a report's tables. A tenant's own worker may have reported anything in place of each. */
final class Cells {
    private static final int MAX_TEXT_LENGTH = 1000;

    private Cells() {}

    static String of(JsonNode value) {
        if (Json.isAbsent(value)) {
            return "";
        }
        if (value.isFloatingPointNumber() && Double.isFinite(value.asDouble())) {
            return value.decimalValue()
                    .round(new MathContext(4))
                    .stripTrailingZeros()
                    .toPlainString();
        }
        if (value.isArray()) {
            return shortened(value.valueStream().map(Leaves::text).collect(Collectors.joining("\n")));
        }
        return shortened(Leaves.text(value));
    }

    static String shortened(String text) {
        return text.length() > MAX_TEXT_LENGTH ? text.substring(0, MAX_TEXT_LENGTH) + "…" : text;
    }

    /** Returns a name and an exact value for each leaf. */
    static List<List<String>> pairs(JsonNode mapping) {
        return Leaves.of(mapping).stream()
                .map(leaf -> List.of(leaf.getKey(), shortened(Leaves.text(leaf.getValue()))))
                .toList();
    }
}
