package dev.nexa.forge.privacy;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.RedactionOptions;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;

/** Finds and masks the chosen kinds of personal data and secrets in text and in JSON. */
public final class TextRedactor {
    /** Chooses the placeholder for a value. */
    public interface Placeholders {
        /** Gives {@code [EMAIL]} and the like. */
        Placeholders BY_KIND = (kind, value) -> "[" + kind + "]";

        String of(RedactionOptions.Kind kind, String value);
    }

    private final Set<RedactionOptions.Kind> kinds;
    private final Set<String> allowed;
    private final Placeholders placeholders;

    public TextRedactor(RedactionOptions options, Placeholders placeholders) {
        this.placeholders = placeholders;
        kinds = options.kinds() == null ? EnumSet.allOf(RedactionOptions.Kind.class) : EnumSet.copyOf(options.kinds());
        allowed = requireNonNullElse(options.allow(), List.<String>of()).stream()
                .map(TextRedactor::plain)
                .collect(Collectors.toSet());
    }

    public String mask(String text) {
        String masked = text;
        for (SensitiveText.Form form : SensitiveText.candidates(text)) {
            if (kinds.contains(form.kind())) {
                masked = form.replace(masked, value -> isAllowed(value) ? value : placeholders.of(form.kind(), value));
            }
        }
        return masked;
    }

    /** Masks each value by itself, because a placeholder in the JSON's text could break its syntax. */
    public JsonNode mask(JsonNode value) {
        return mask("", value);
    }

    /** Reports each match, whatever kinds are chosen: what it is called, and whether it is a secret. */
    public void find(String text, BiConsumer<String, Boolean> found) {
        String rest = text;
        for (SensitiveText.Form form : SensitiveText.candidates(text)) {
            rest = form.replace(rest, value -> {
                if (!isAllowed(value)) {
                    found.accept(form.name(), form.secret());
                }
                return Placeholders.BY_KIND.of(form.kind(), value);
            });
        }
    }

    private JsonNode mask(String field, JsonNode value) {
        if (value.isObject()) {
            ObjectNode masked = Json.object();
            value.properties().forEach(entry -> masked.set(entry.getKey(), mask(entry.getKey(), entry.getValue())));
            return masked;
        }
        if (value.isArray()) {
            return Json.array()
                    .addAll(value.valueStream().map(item -> mask(field, item)).toList());
        }
        // A field's name, such as `password` or `cvv`, can be what makes its value sensitive.
        String prefix = field.replaceAll("[^\\p{L}]", " ") + ": ";
        String masked = mask(prefix + value.asText());
        return masked.equals(prefix + value.asText())
                ? value
                : TextNode.valueOf(masked.startsWith(prefix) ? masked.substring(prefix.length()) : masked);
    }

    private boolean isAllowed(String value) {
        return !allowed.isEmpty()
                && (allowed.contains(plain(value))
                        || (value.contains("@") && allowed.contains(plain(value.substring(value.indexOf('@'))))));
    }

    /** A number is the same however it is grouped. */
    private static String plain(String value) {
        String lower = value.strip().toLowerCase(Locale.ROOT);
        return lower.contains("@") || lower.matches("(\\d{1,3}\\.){3}\\d{1,3}")
                ? lower
                : lower.replaceAll("[ ().-]", "");
    }
}
