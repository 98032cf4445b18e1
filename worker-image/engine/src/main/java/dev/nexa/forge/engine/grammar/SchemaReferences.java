package dev.nexa.forge.engine.grammar;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Collectors;

/** The targets of a schema's {@code $ref}s, each compiled once. */
final class SchemaReferences {
    private static final int MAX_TARGETS = 1000;
    private static final List<String> TYPES = List.of("object", "array", "string", "number", "boolean", "null");

    private final JsonNode root;
    private final Map<String, JsonNode> targets = new LinkedHashMap<>();
    private final Deque<String> pending = new ArrayDeque<>();
    private final Map<String, Rule> rules = new HashMap<>();

    SchemaReferences(JsonNode root) {
        this.root = root;
    }

    /** Returns the types that a schema allows. */
    static List<String> types(JsonNode schema) {
        JsonNode type = schema.path("type");
        if (type.isMissingNode()) {
            return TYPES;
        }
        return type.isArray() && !type.isEmpty()
                ? type.valueStream().map(JsonNode::asText).distinct().toList()
                : List.of(type.asText());
    }

    /** The rule works once {@link #compileAll} has run. */
    Rule to(String reference) {
        if (!targets.containsKey(reference)) {
            boolean local = reference.equals("#") || reference.startsWith("#/");
            JsonNode target = local ? root.at(reference.substring(1)) : null;
            if (target == null || target.isMissingNode()) {
                throw new GrammarException("The reference '" + reference + "' leads to nothing within the schema.");
            }
            if (targets.size() == MAX_TARGETS) {
                throw new GrammarException("It may refer to " + MAX_TARGETS + " schemas.");
            }
            targets.put(reference, target);
            pending.add(reference);
        }
        return Rules.deferred(() -> requireNonNull(rules.get(reference)));
    }

    void compileAll(BiFunction<JsonNode, String, Rule> compiler) {
        while (!pending.isEmpty()) {
            String reference = pending.remove();
            rules.put(reference, compiler.apply(requireNonNull(targets.get(reference)), reference));
        }
        Set<String> endless = new LinkedHashSet<>(targets.keySet());
        boolean changed = true;
        while (changed) {
            changed = endless.removeAll(endless.stream()
                    .filter(reference -> canEnd(requireNonNull(targets.get(reference)), endless))
                    .collect(Collectors.toSet()));
        }
        if (!endless.isEmpty()) {
            throw new GrammarException("The schema at " + endless.iterator().next()
                    + " cannot be used. Each of its values must contain another without end.");
        }
    }

    private static boolean canEnd(JsonNode schema, Set<String> endless) {
        if (schema.has("$ref")) {
            return !endless.contains(schema.get("$ref").asText());
        }
        if (schema.has("anyOf") || schema.has("allOf")) {
            return schema.get(schema.has("anyOf") ? "anyOf" : "allOf")
                    .valueStream()
                    .anyMatch(option -> canEnd(option, endless));
        }
        return !schema.has("type")
                || types(schema).stream().anyMatch(type -> switch (type) {
                    case "array" -> schema.path("minItems").asInt() == 0 || canEnd(schema.path("items"), endless);
                    case "object" ->
                        schema.path("required")
                                .valueStream()
                                .map(name -> schema.path("properties").has(name.asText())
                                        ? schema.get("properties").get(name.asText())
                                        : schema.path("additionalProperties"))
                                .allMatch(property -> canEnd(property, endless));
                    default -> true;
                });
    }
}
