package dev.nexa.forge.api.openapi;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Field;
import dev.nexa.forge.schema.Schema;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** JSON Schemas of the records that validation reads too, so that the two cannot disagree. */
final class JsonSchemas {
    private final Map<Class<?>, String> names = new HashMap<>();
    private final ObjectNode components = Json.object();

    ObjectNode components() {
        return components;
    }

    ObjectNode of(Type type) {
        ObjectNode schema = Json.object();
        if (type instanceof ParameterizedType generic) {
            Type[] arguments = generic.getActualTypeArguments();
            return generic.getRawType() == Map.class
                    ? schema.put("type", "object").set("additionalProperties", of(arguments[1]))
                    : schema.put("type", "array").set("items", of(arguments[0]));
        }
        if (!(type instanceof Class<?> plain)) {
            return schema;
        }
        if (plain.isRecord()) {
            return schema.put("$ref", "#/components/schemas/" + name(plain));
        }
        if (plain.isEnum()) {
            return schema.put("type", "string").set("enum", Json.SNAKE.valueToTree(plain.getEnumConstants()));
        }
        return switch (plain.getSimpleName()) {
            case "String" -> schema.put("type", "string");
            case "Instant" -> schema.put("type", "string").put("format", "date-time");
            case "LocalDate" -> schema.put("type", "string").put("format", "date");
            case "int", "Integer", "long", "Long" -> schema.put("type", "integer");
            case "double", "Double", "BigDecimal" -> schema.put("type", "number");
            case "boolean", "Boolean" -> schema.put("type", "boolean");
            default -> schema;
        };
    }

    /** Returns a record's own schema rather than a reference to it. */
    ObjectNode inline(Class<?> record) {
        ObjectNode schema = Json.object().put("type", "object");
        ObjectNode properties = schema.putObject("properties");
        for (Field field : Schema.SNAKE.fields(record)) {
            properties.set(field.name(), property(field));
            if (field.required()) {
                schema.withArrayProperty("required").add(field.name());
            }
        }
        return schema;
    }

    ObjectNode property(Field field) {
        ObjectNode schema = of(field.type());
        field.annotation(Min.class).ifPresent(min -> schema.put("minimum", min.value()));
        field.annotation(Max.class).ifPresent(max -> schema.put("maximum", max.value()));
        field.annotation(Pattern.class).ifPresent(pattern -> schema.put("pattern", pattern.value()));
        ObjectNode whole = schema;
        if (field.component().getAnnotatedType().isAnnotationPresent(Nullable.class) && !schema.isEmpty()) {
            whole = Json.object();
            whole.putArray("anyOf").add(schema).addObject().put("type", "null");
        }
        if (field.defaultValue().isPresent()) {
            whole.set("default", field.defaultValue().get());
        }
        return field.description().isEmpty() ? whole : whole.put("description", field.description());
    }

    private String name(Class<?> record) {
        if (!names.containsKey(record)) {
            String name = names.containsValue(record.getSimpleName())
                    ? record.getName().replaceAll(".*\\.|\\$", "")
                    : record.getSimpleName();
            names.put(record, name);
            components.set(name, inline(record));
        }
        return requireNonNull(names.get(record));
    }
}
