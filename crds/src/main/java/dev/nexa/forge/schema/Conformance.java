package dev.nexa.forge.schema;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** One walk of a JSON tree beside its Java type. */
final class Conformance {
    private final Schema schema;
    private final ObjectMapper mapper;
    private final Predicate<JsonNode> unknown;
    private final List<Fault> faults;
    private int unknownsSeen;

    Conformance(Schema schema, ObjectMapper mapper, Predicate<JsonNode> unknown, List<Fault> faults) {
        this.schema = schema;
        this.mapper = mapper;
        this.unknown = unknown;
        this.faults = faults;
    }

    Optional<JsonNode> of(JsonNode node, Type type, String pointer) {
        return of(node, type, pointer, value -> {});
    }

    private Optional<JsonNode> of(JsonNode node, Type type, String pointer, Consumer<JsonNode> rules) {
        if (unknown.test(node)) {
            unknownsSeen++;
            return Optional.of(node);
        }
        try {
            JsonNode value = typed(node, type, pointer);
            rules.accept(value);
            return Optional.of(value);
        } catch (IllegalArgumentException e) {
            faults.add(new Fault(pointer, String.valueOf(e.getMessage())));
            return Optional.empty();
        }
    }

    private JsonNode typed(JsonNode node, Type type, String pointer) {
        if (type instanceof ParameterizedType generic) {
            Type[] arguments = generic.getActualTypeArguments();
            if (generic.getRawType() != List.class && generic.getRawType() != Map.class) {
                throw new IllegalStateException("no schema for " + type);
            }
            return generic.getRawType() == List.class
                    ? list(node, arguments[0], pointer)
                    : map(node, arguments[1], pointer);
        }
        Class<?> plain = (Class<?>) type;
        if (plain.isRecord()) {
            return record(node, plain, pointer);
        } else if (plain.isEnum()) {
            return choice(node, plain);
        } else if (plain == String.class) {
            return Scalars.text(node);
        } else if (plain == int.class || plain == Integer.class) {
            JsonNode whole = Scalars.integer(node);
            Scalars.requireWithin(whole, (double) Integer.MIN_VALUE, (double) Integer.MAX_VALUE);
            return whole;
        } else if (plain == long.class || plain == Long.class) {
            return Scalars.integer(node);
        } else if (plain == double.class || plain == Double.class || plain == BigDecimal.class) {
            return Scalars.number(node);
        } else if (plain == boolean.class || plain == Boolean.class) {
            return Scalars.bool(node);
        } else if (plain == JsonNode.class) {
            return node;
        }
        throw new IllegalStateException("no schema for " + plain);
    }

    private JsonNode list(JsonNode node, Type item, String pointer) {
        if (!node.isArray()) {
            throw Scalars.expected("a list", node);
        }
        ArrayNode items = Json.array();
        for (int index = 0; index < node.size(); index++) {
            // An item at fault leaves a gap, so that the pointers of the others stay true.
            items.add(of(node.get(index), item, Fault.child(pointer, index)).orElse(null));
        }
        return items;
    }

    private JsonNode map(JsonNode node, Type value, String pointer) {
        if (!node.isObject()) {
            throw Scalars.expected("a mapping", node);
        }
        ObjectNode entries = Json.object();
        for (Map.Entry<String, JsonNode> entry : node.properties()) {
            of(entry.getValue(), value, Fault.child(pointer, entry.getKey()))
                    .ifPresent(typed -> entries.set(entry.getKey(), typed));
        }
        return entries;
    }

    private JsonNode choice(JsonNode node, Class<?> type) {
        List<String> choices = Arrays.stream(type.getEnumConstants())
                .map(constant -> mapper.convertValue(constant, String.class))
                .toList();
        JsonNode text = Scalars.text(node);
        if (!choices.contains(text.asText())) {
            throw new IllegalArgumentException(NearMatch.unknown("value", text.asText(), choices));
        }
        return text;
    }

    private JsonNode record(JsonNode node, Class<?> type, String pointer) {
        if (!node.isObject()) {
            throw Scalars.expected("a mapping", node);
        }
        int problemsBefore = faults.size() + unknownsSeen;
        List<Field> fields = schema.fields(type);
        Set<String> misspelt =
                reportUnknown(node, fields.stream().map(Field::name).toList(), pointer);
        ObjectNode result = Json.object();
        for (Field field : fields) {
            JsonNode given = node.get(field.name());
            Optional<JsonNode> value = Json.isAbsent(given) ? field.defaultValue() : Optional.ofNullable(given);
            if (value.isEmpty() && field.required() && !misspelt.contains(field.name())) {
                faults.add(new Fault(pointer, "'" + field.name() + "' is required"));
            }
            value.flatMap(present ->
                            of(present, field.type(), Fault.child(pointer, field.name()), typed -> check(typed, field)))
                    .ifPresent(typed -> result.set(field.name(), typed));
        }
        if (faults.size() + unknownsSeen == problemsBefore) {
            construct(result, type);
        }
        return result;
    }

    /** Returns the fields that the unknown ones were probably meant to be, which need no second complaint. */
    private Set<String> reportUnknown(JsonNode node, List<String> names, String pointer) {
        Set<String> meant = new HashSet<>();
        node.fieldNames().forEachRemaining(name -> {
            if (!names.contains(name)) {
                faults.add(new Fault(Fault.child(pointer, name), NearMatch.unknown("field", name, names)));
                NearMatch.find(name, names).ifPresent(meant::add);
            }
        });
        return meant;
    }

    private void construct(JsonNode node, Class<?> type) {
        try {
            mapper.treeToValue(node, type);
        } catch (JsonProcessingException e) {
            throw new IllegalArgumentException(
                    e.getCause() == null ? e.getOriginalMessage() : e.getCause().getMessage(), e);
        }
    }

    private static void check(JsonNode value, Field field) {
        if (value.isNumber()) {
            Scalars.requireWithin(
                    value,
                    field.annotation(Min.class).map(Min::value).orElse(null),
                    field.annotation(Max.class).map(Max::value).orElse(null));
        }
        field.annotation(Pattern.class).map(Pattern::value).ifPresent(pattern -> {
            if (!value.asText().matches(pattern)) {
                throw new IllegalArgumentException("'" + value.asText() + "' does not match " + pattern);
            }
        });
    }
}
