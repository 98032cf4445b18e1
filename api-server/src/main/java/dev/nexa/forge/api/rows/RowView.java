package dev.nexa.forge.api.rows;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.privacy.TextRedactor;
import dev.nexa.forge.stages.RedactionOptions;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A row of a stored dataset.
 *
 * @param number its place in the dataset, counted from 1
 * @param details its tools, rejected answer and other columns, each as JSON
 */
record RowView(
        long number,
        String source,
        String split,
        List<RowFlag> flags,
        List<RowTurn> turns,
        Map<String, String> details) {
    /** These are the columns that a row has only if its dataset needs them. */
    static final List<String> DETAILS = List.of("tools", "rejected", "label", "scores", "other_columns");

    private static final TextRedactor REDACTOR =
            new TextRedactor(new RedactionOptions(null, null), TextRedactor.Placeholders.BY_KIND);

    record RowFlag(String kind, String reason) {}

    /** {@code extra} has the turn's reasoning and tool calls, which cannot be corrected. */
    record RowTurn(String role, String content, String extra) {}

    static RowView of(long number, JsonNode row, boolean masked) {
        UnaryOperator<String> text = masked ? REDACTOR::mask : UnaryOperator.identity();
        Function<JsonNode, String> json = value -> {
            JsonNode parsed = value.isTextual() ? parsed(value) : value;
            return (masked ? REDACTOR.mask(parsed) : parsed).toString();
        };
        List<RowTurn> turns = row.path("messages")
                .valueStream()
                .map(turn -> new RowTurn(
                        turn.path("role").asText(""),
                        text.apply(turn.path("content").asText("")),
                        Stream.concat(
                                        Stream.ofNullable(turn.path("reasoning_content")
                                                        .textValue())
                                                .map(text),
                                        turn.path("tool_calls")
                                                .valueStream()
                                                .map(call -> call.at("/function/name")
                                                                .asText() + "("
                                                        + json.apply(call.at("/function/arguments")) + ")"))
                                .collect(Collectors.joining("\n"))))
                .toList();
        List<RowFlag> flags = row.path("audit_flags")
                .valueStream()
                .map(flag -> new RowFlag(
                        flag.path("kind").asText(""),
                        text.apply(flag.path("reason").asText(""))))
                .toList();
        Map<String, String> details = new LinkedHashMap<>();
        DETAILS.stream().filter(row::hasNonNull).forEach(column -> details.put(column, json.apply(row.path(column))));
        return new RowView(
                number, row.path("source").asText(""), row.path("split").asText(""), flags, turns, details);
    }

    /** JSON is masked value by value, because its escapes would hide a match from a search of the text. */
    private static JsonNode parsed(JsonNode text) {
        try {
            return Json.parse(text.asText());
        } catch (IllegalArgumentException plainText) {
            return text;
        }
    }
}
