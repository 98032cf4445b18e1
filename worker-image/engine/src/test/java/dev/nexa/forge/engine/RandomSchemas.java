package dev.nexa.forge.engine;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.Random;

/** Draws JSON Schemas from the keywords that the engine guarantees. */
record RandomSchemas(Random random) {
    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
    private static final List<String> PATTERNS =
            List.of("^[a-c]{1,3}(-\\d\\d)*$", "^(yes|no|\"\\\\)$", "é+", "^[^a-z\\n]{2,6}$", "^\\w+@\\S+$");
    private static final List<String> FORMATS =
            List.of("date", "time", "date-time", "duration", "uuid", "ipv4", "ipv6");
    private static final List<String> NAMES = List.of("a", "ab", "naïve", "with \"quotes\"", "$ref");

    ObjectNode next() {
        ObjectNode root = object(0);
        root.putObject("$defs").set("shared", schema(2));
        return root;
    }

    private ObjectNode schema(int depth) {
        ObjectNode schema = NODES.objectNode();
        int low = random.nextInt(200) - 100;
        switch (random.nextInt(depth < 2 ? 12 : 7)) {
            case 0 -> schema.putArray("type").add("boolean").add("null");
            case 1 ->
                schema.put("type", "integer")
                        .put("minimum", low)
                        .put("exclusiveMaximum", low + 7 + random.nextInt(999))
                        .put("multipleOf", 1 + random.nextInt(7));
            case 2 ->
                schema.put("type", "number").put("exclusiveMinimum", low / 8.0).put("maximum", low / 8.0 + 0.25);
            case 3 ->
                schema.put("type", "string")
                        .put("minLength", random.nextInt(3))
                        .put("maxLength", 2 + random.nextInt(6));
            case 4 ->
                schema.put("type", "string").put("pattern", pick(PATTERNS)).put("maxLength", 6);
            case 5 -> schema.put("type", "string").put("format", pick(FORMATS));
            case 6 -> schema.putArray("enum").add("x").add("xy").add(low).addNull();
            case 7 ->
                schema.put("type", "array")
                        .put("minItems", random.nextInt(2))
                        .put("maxItems", 2)
                        .set("items", schema(depth + 1));
            case 8 -> schema.putArray("anyOf").add(schema(depth + 1)).add(schema(depth + 1));
            case 9 -> schema.put("$ref", "#/$defs/shared");
            case 10 ->
                schema.putArray("anyOf")
                        .add(NODES.objectNode().put("$ref", "#"))
                        .addObject()
                        .put("type", "number");
            default -> schema.setAll(object(depth));
        }
        return schema;
    }

    private ObjectNode object(int depth) {
        ObjectNode schema = NODES.objectNode().put("type", "object").put("additionalProperties", false);
        ArrayNode required = schema.putArray("required");
        for (String name : NAMES) {
            if (random.nextBoolean()) {
                schema.withObjectProperty("properties").set(name, schema(depth + 1));
                if (random.nextInt(4) > 0) {
                    required.add(name);
                }
            }
        }
        return schema;
    }

    private String pick(List<String> options) {
        return options.get(random.nextInt(options.size()));
    }
}
