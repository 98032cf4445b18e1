package dev.nexa.forge.secrets;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import java.net.URLEncoder;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** Hides a step's secrets in what it prints and reports. It cannot see one that the step has transformed. */
public final class Redaction {
    /** A shorter secret would match too many ordinary words. */
    private static final int MIN_SECRET_LENGTH = 4;

    private final List<String> forms;

    public Redaction(Collection<String> values) {
        // Logs are kept by the line, so each line of a value counts alone. The longest go first, as one may hold
        // another.
        forms = values.stream()
                .flatMap(String::lines)
                .map(String::strip)
                .filter(line -> line.length() >= MIN_SECRET_LENGTH)
                .flatMap(line -> Stream.of(line, URLEncoder.encode(line, UTF_8), inJson(line)))
                .distinct()
                .sorted(Comparator.comparing(String::length).reversed())
                .toList();
    }

    /** Returns the length of the longest text that it looks for. */
    public int longest() {
        return forms.isEmpty() ? 0 : forms.get(0).length();
    }

    public String apply(String text) {
        String hidden = text;
        for (String form : forms) {
            hidden = hidden.replace(form, "***");
        }
        return hidden;
    }

    /** Masks field names and numbers as well as strings. */
    public JsonNode apply(JsonNode node) {
        if (node.isArray()) {
            ArrayNode items = Json.array();
            node.forEach(item -> items.add(apply(item)));
            return items;
        }
        if (node.isObject()) {
            ObjectNode fields = Json.object();
            node.properties().forEach(field -> fields.set(apply(field.getKey()), apply(field.getValue())));
            return fields;
        }
        boolean secret = node.isTextual()
                ? !apply(node.asText()).equals(node.asText())
                : node.isNumber() && forms.contains(node.asText());
        return secret ? TextNode.valueOf(apply(node.asText())) : node;
    }

    private static String inJson(String text) {
        String quoted = TextNode.valueOf(text).toString();
        return quoted.substring(1, quoted.length() - 1);
    }
}
