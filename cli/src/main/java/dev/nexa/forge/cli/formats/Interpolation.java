package dev.nexa.forge.cli.formats;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Fault;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Puts variables' values in place of {@code ${VAR}} and {@code ${VAR:default}}. A value is never read as YAML. */
record Interpolation(Map<String, String> variables, Diagnostics diagnostics) {
    private static final Pattern VARIABLE = Pattern.compile("\\$\\{([^:}]*)(?::([^}]*))?}");

    JsonNode of(JsonNode node, String pointer) {
        if (node.isArray()) {
            ArrayNode items = Json.array();
            node.forEach(item -> items.add(of(item, Fault.child(pointer, items.size()))));
            return items;
        }
        if (node.isObject()) {
            ObjectNode fields = Json.object();
            node.forEachEntry((name, value) -> {
                String place = Fault.child(pointer, name);
                if (fields.replace(of(name, place), of(value, place)) != null) {
                    diagnostics.refuse(place, "comes to the same name as an earlier field");
                }
            });
            return fields;
        }
        return node.isTextual() ? TextNode.valueOf(of(node.asText(), pointer)) : node;
    }

    private String of(String text, String pointer) {
        return VARIABLE.matcher(text).replaceAll(match -> {
            String value = variables.getOrDefault(match.group(1), match.group(2));
            if (value == null) {
                diagnostics.refuse(pointer, "the variable " + match.group(1) + " is not set, and has no default");
            }
            return Matcher.quoteReplacement(requireNonNullElse(value, match.group()));
        });
    }
}
