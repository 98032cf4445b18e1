package dev.nexa.forge.api.runs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.sources.OutsideUris;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Flattens parameters and results for readers outside Forge. */
public final class Leaves {
    private static final Pattern URL = Pattern.compile("https?://[^\\s'\"]+");

    private Leaves() {}

    /** Returns every value that is no mapping, under its path with dots. A list is one value. */
    public static List<Map.Entry<String, JsonNode>> of(@Nullable JsonNode mapping) {
        return Json.orEmpty(mapping)
                .propertyStream()
                .flatMap(field ->
                        !field.getValue().isObject() || field.getValue().isEmpty()
                                ? Stream.of(field)
                                : of(field.getValue()).stream()
                                        .map(leaf -> Map.entry(field.getKey() + "." + leaf.getKey(), leaf.getValue())))
                .toList();
    }

    /** Returns a value as text, without the queries of its URLs, which often hold a signature. */
    public static String text(JsonNode value) {
        return value.isTextual() ? text(value.asText()) : shown(value).toString();
    }

    public static String text(String text) {
        return URL.matcher(text).replaceAll(url -> Matcher.quoteReplacement(OutsideUris.shown(url.group())));
    }

    private static JsonNode shown(JsonNode value) {
        if (value.isArray()) {
            return Json.array().addAll(value.valueStream().map(Leaves::shown).toList());
        }
        if (value.isObject()) {
            ObjectNode fields = Json.object();
            value.forEachEntry((name, field) -> fields.set(name, shown(field)));
            return fields;
        }
        return value.isTextual() ? TextNode.valueOf(text(value)) : value;
    }
}
