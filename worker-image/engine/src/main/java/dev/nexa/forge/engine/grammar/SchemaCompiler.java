package dev.nexa.forge.engine.grammar;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Turns a JSON Schema into a rule. A keyword is either enforced, or known to constrain nothing, or refused. */
final class SchemaCompiler {
    private static final int MAX_CHARACTERS = 65_536;
    private static final int MAX_DEPTH = 32;

    private static final Set<String> ANNOTATIONS = Set.of(
            "title",
            "description",
            "default",
            "examples",
            "deprecated",
            "readOnly",
            "writeOnly",
            "$comment",
            "$schema",
            "$defs",
            "definitions");
    private static final Set<String> CONSTRAINTS = Stream.concat(
                    BoundedNumber.KEYWORDS.stream(),
                    Stream.of(
                            "type",
                            "enum",
                            "const",
                            "properties",
                            "required",
                            "additionalProperties",
                            "items",
                            "minItems",
                            "maxItems",
                            "minLength",
                            "maxLength",
                            "pattern",
                            "format"))
            .collect(Collectors.toUnmodifiableSet());
    static final List<String> COMBINERS = List.of("$ref", "anyOf", "allOf");

    private final JsonNode root;
    private final Effort effort;
    private final SchemaReferences references;

    SchemaCompiler(JsonNode root, Effort effort) {
        this.root = root;
        this.effort = effort;
        this.references = new SchemaReferences(root);
    }

    Rule compile() {
        if (root.toString().length() > MAX_CHARACTERS) {
            throw new GrammarException("A schema may have " + MAX_CHARACTERS + " characters.");
        }
        Rule rule = references.to("#");
        references.compileAll((schema, path) -> rule(schema, path, 0));
        return rule;
    }

    private Rule rule(JsonNode schema, String path, int depth) {
        if (schema.booleanValue() || schema.isMissingNode()) {
            return JsonRules.ANY;
        }
        require(schema.isObject(), path, "It must be an object.");
        require(depth <= MAX_DEPTH, path, "It is nested over " + MAX_DEPTH + " deep.");
        List<String> keywords = schema.propertyStream()
                .map(Map.Entry::getKey)
                .filter(keyword -> !ANNOTATIONS.contains(keyword) && !(keyword.equals("$id") && path.equals("#")))
                .toList();
        for (String keyword : keywords) {
            boolean combines = COMBINERS.contains(keyword);
            require(combines || CONSTRAINTS.contains(keyword), path, "The keyword '" + keyword + "' is not supported.");
            require(
                    !combines || keywords.size() == 1,
                    path,
                    "'" + keyword + "' cannot have other constraints beside it.");
        }
        if (schema.has("$ref")) {
            return at(path, () -> references.to(schema.get("$ref").asText()));
        }
        if (schema.has("anyOf") || schema.has("allOf")) {
            return alternatives(schema, keywords.get(0), path, depth);
        }
        Rule typed = keywords.isEmpty()
                ? JsonRules.ANY
                : Rules.choice(SchemaReferences.types(schema).stream()
                        .map(type -> ofType(type, schema, path, depth))
                        .toList());
        return schema.has("enum") || schema.has("const") ? values(schema, typed, path) : typed;
    }

    private Rule alternatives(JsonNode schema, String keyword, String path, int depth) {
        JsonNode options = schema.get(keyword);
        require(options.isArray() && !options.isEmpty(), path, "'" + keyword + "' must be a list of schemas.");
        require(keyword.equals("anyOf") || options.size() == 1, path, "'allOf' is supported only with one schema.");
        return Rules.choice(IntStream.range(0, options.size())
                .mapToObj(index -> rule(options.get(index), path + "/" + keyword + "/" + index, depth + 1))
                .toList());
    }

    /** Keeps the listed values that meet the other keywords too. */
    private Rule values(JsonNode schema, Rule typed, String path) {
        require(!schema.has("enum") || schema.get("enum").isArray(), path, "'enum' must be a list.");
        require(
                !schema.has("properties") && !schema.has("items") && !schema.has("additionalProperties"),
                path,
                "'enum' and 'const' cannot have 'properties' or 'items' beside them.");
        Matcher others = new Matcher(typed);
        List<Rule> values = (schema.has("enum") ? schema.get("enum").valueStream() : Stream.of(schema.get("const")))
                .filter(value -> !schema.has("const") || value.equals(schema.get("const")))
                .map(JsonNode::toString)
                .filter(text -> others.mayEndWith(text.getBytes(UTF_8)))
                .map(Rules::text)
                .toList();
        effort.spend(others.work());
        require(!values.isEmpty(), path, "None of its listed values meets its other keywords.");
        return Rules.choice(values);
    }

    private Rule ofType(String type, JsonNode schema, String path, int depth) {
        boolean bounded = BoundedNumber.KEYWORDS.stream().anyMatch(schema::has);
        return switch (type) {
            case "null" -> JsonRules.NULL;
            case "boolean" -> JsonRules.BOOLEAN;
            case "integer" -> bounded ? at(path, () -> BoundedNumber.of(schema, true)) : JsonRules.INTEGER;
            case "number" -> bounded ? at(path, () -> BoundedNumber.of(schema, false)) : JsonRules.NUMBER;
            case "string" -> string(schema, path);
            case "array" -> {
                Counts items = Counts.of(schema, "Items", path);
                yield JsonRules.array(rule(schema.path("items"), path + "/items", depth + 1), items.min, items.max);
            }
            case "object" -> object(schema, path, depth);
            default -> throw refusal(path, "There is no type '" + type + "'.");
        };
    }

    private record Counts(int min, int max) {
        static Counts of(JsonNode schema, String what, String path) {
            for (String keyword : List.of("min" + what, "max" + what)) {
                JsonNode count = schema.path(keyword);
                require(
                        count.isMissingNode()
                                || (count.canConvertToExactIntegral() && count.canConvertToInt() && count.asInt() >= 0),
                        path,
                        "'" + keyword + "' must be a whole number from 0.");
            }
            Counts counts = new Counts(
                    schema.path("min" + what).asInt(0),
                    schema.path("max" + what).asInt(Rule.UNBOUNDED));
            require(counts.min <= counts.max, path, "'min" + what + "' is above 'max" + what + "'.");
            return counts;
        }
    }

    private Rule string(JsonNode schema, String path) {
        Counts length = Counts.of(schema, "Length", path);
        boolean format = schema.has("format");
        if (!format && !schema.has("pattern")) {
            return JsonRules.string(length.min, length.max);
        }
        require(!format || !schema.has("pattern"), path, "It cannot have both 'format' and 'pattern'.");
        JsonNode given = schema.get(format ? "format" : "pattern");
        require(given.isTextual(), path, "'format' and 'pattern' must be strings.");
        return at(
                path,
                () -> JsonRules.quoted(new PatternRule(
                        RegexParser.parse(format ? StringFormats.pattern(given.asText()) : given.asText(), format),
                        CodePoints::asJson,
                        length.min,
                        length.max,
                        effort)));
    }

    /** An object that names properties gets no others. */
    private Rule object(JsonNode schema, String path, int depth) {
        JsonNode named = schema.path("properties");
        JsonNode others = schema.path("additionalProperties");
        JsonNode listed = schema.path("required");
        require(named.isObject() || named.isMissingNode(), path, "'properties' must be an object.");
        require(
                listed.isMissingNode()
                        || (listed.isArray() && listed.valueStream().allMatch(JsonNode::isTextual)),
                path,
                "'required' must be a list of names.");
        Set<String> required =
                listed.valueStream().map(JsonNode::asText).collect(Collectors.toCollection(LinkedHashSet::new));
        boolean closed = others.isBoolean() && !others.booleanValue();
        Rule other = closed ? Rules.NOTHING : rule(others, path + "/additionalProperties", depth + 1);
        List<JsonRules.Property> properties = new ArrayList<>();
        named.forEachEntry((name, property) -> properties.add(new JsonRules.Property(
                name, rule(property, path + "/properties/" + name, depth + 1), required.remove(name))));
        for (String name : required) {
            require(!closed, path, "'" + name + "' is required, and is not among its properties.");
            properties.add(new JsonRules.Property(name, other, true));
        }
        return properties.isEmpty() && !closed ? JsonRules.map(other) : JsonRules.object(properties);
    }

    private static Rule at(String path, Supplier<Rule> rule) {
        try {
            return rule.get();
        } catch (GrammarException e) {
            throw refusal(path, String.valueOf(e.getMessage()));
        }
    }

    private static void require(boolean condition, String path, String problem) {
        if (!condition) {
            throw refusal(path, problem);
        }
    }

    private static GrammarException refusal(String path, String problem) {
        return new GrammarException("The schema at " + path + " cannot be used. " + problem);
    }
}
