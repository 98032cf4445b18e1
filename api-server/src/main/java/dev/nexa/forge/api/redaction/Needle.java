package dev.nexa.forge.api.redaction;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import java.nio.charset.Charset;
import java.text.Normalizer;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A text to erase, in the spellings that files give it: in any case, with any white space, composed or not, and escaped
 * for JSON, CSV, XML, Python or a URL.
 */
public final class Needle {
    public static final String MASK = "[erased]";
    private static final int MIN_LENGTH = 4;
    private static final int MAX_LENGTH = 500;
    private static final String BACKSLASHES = "\\\\{1,8}";
    private static final String SPACE =
            "(?:[\\s\\h]|" + BACKSLASHES + "(?:[nrt]|u00a0)|%20|\\+|&nbsp;|&#160;|\\xc2\\xa0){1,40}";
    private static final Map<Integer, String> ENTITIES = Map.of(
            (int) '&',
            "&amp;",
            (int) '<',
            "&lt;",
            (int) '>',
            "&gt;",
            (int) '"',
            "&quot;|\"\"",
            (int) '\'',
            "&apos;|''",
            (int) 'ß',
            "&szlig;",
            (int) '’',
            "&rsquo;");

    /** HTML's names for U+00E0 to U+00FF. A capital's differs only in case. */
    private static final List<String> LETTER_ENTITIES = List.of(
            ("agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde "
                            + "ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc uuml yacute thorn yuml")
                    .split(" ", -1));

    private final Pattern pattern;

    /** Throws {@link IllegalArgumentException} with a message that does not quote the text. */
    public Needle(String text) {
        String plain = text.replaceAll("[\\s\\h]+", " ").strip();
        if (plain.length() < MIN_LENGTH || plain.length() > MAX_LENGTH) {
            throw new IllegalArgumentException("must have " + MIN_LENGTH + " to " + MAX_LENGTH + " characters");
        }
        pattern = Pattern.compile(
                Stream.of(Normalizer.Form.NFC, Normalizer.Form.NFD)
                        .map(form -> Normalizer.normalize(plain, form))
                        .distinct()
                        .map(form ->
                                form.codePoints().mapToObj(Needle::spellings).collect(Collectors.joining()))
                        .collect(Collectors.joining("|")),
                Pattern.CASE_INSENSITIVE | Pattern.UNICODE_CASE);
        if (isIn(MASK)) {
            throw new IllegalArgumentException("is a part of " + MASK + ", which takes an erased text's place");
        }
    }

    public boolean isIn(CharSequence text) {
        return pattern.matcher(text).find();
    }

    public long countIn(CharSequence text) {
        return pattern.matcher(text).results().count();
    }

    public String masked(String text) {
        return pattern.matcher(text).replaceAll(MASK);
    }

    /** Masks texts and keys. A number counts only if it is the whole text, since scores have digits of every kind. */
    public JsonNode masked(JsonNode node) {
        if (node.isArray()) {
            return Json.array().addAll(node.valueStream().map(this::masked).toList());
        }
        if (node.isObject()) {
            ObjectNode fields = Json.object();
            node.forEachEntry((name, value) -> fields.set(masked(name), masked(value)));
            return fields;
        }
        boolean holds = node.isTextual()
                ? isIn(node.asText())
                : node.isIntegralNumber() && pattern.matcher(node.asText()).matches();
        return holds ? TextNode.valueOf(masked(node.asText())) : node;
    }

    /** Masks only the values of these fields, at any depth, in a record whose other fields are Forge's own. */
    public JsonNode maskedWithin(JsonNode node, Set<String> names) {
        if (node.isArray()) {
            return Json.array()
                    .addAll(node.valueStream()
                            .map(item -> maskedWithin(item, names))
                            .toList());
        }
        if (!node.isObject()) {
            return node;
        }
        ObjectNode fields = Json.object();
        node.forEachEntry(
                (name, value) -> fields.set(name, names.contains(name) ? masked(value) : maskedWithin(value, names)));
        return fields;
    }

    private static String spellings(int character) {
        if (character == ' ') {
            return SPACE;
        }
        if (character < 128 && Character.isLetterOrDigit(character)) {
            return Character.toString(character);
        }
        Set<String> ways = new LinkedHashSet<>();
        Optional.ofNullable(ENTITIES.get(character)).ifPresent(ways::add);
        for (int variant : new int[] {character, Character.toLowerCase(character), Character.toUpperCase(character)}) {
            String text = Character.toString(variant);
            if (variant >= 'à' && variant <= 'ÿ') {
                ways.add("&" + LETTER_ENTITIES.get(variant - 'à') + ";");
            }
            ways.add(text.chars()
                    .mapToObj(unit -> BACKSLASHES + "u%04x".formatted(unit))
                    .collect(Collectors.joining()));
            ways.add("&#0{0,4}%d;|&#x0{0,4}%x;|%sx%02x".formatted(variant, variant, BACKSLASHES, variant));
            ways.add(HexFormat.of().withPrefix("%").formatHex(text.getBytes(UTF_8)));
            // A file that is not UTF-8 is read with one character for each byte.
            for (Charset charset : List.of(UTF_8, Charset.forName("windows-1252"))) {
                if (charset.newEncoder().canEncode(text)) {
                    ways.add(HexFormat.of().withPrefix("\\x").formatHex(text.getBytes(charset)));
                }
            }
        }
        ways.add((character < 128 ? "\\\\{0,8}" : "") + "\\x{%x}".formatted(character));
        return "(?:" + String.join("|", ways) + ")";
    }
}
