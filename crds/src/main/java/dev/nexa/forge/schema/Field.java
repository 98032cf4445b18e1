package dev.nexa.forge.schema;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Required;
import java.lang.annotation.Annotation;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A record's component under its name in JSON, with what its annotations say. */
public record Field(String name, RecordComponent component) {
    public Type type() {
        return component.getGenericType();
    }

    public boolean required() {
        return annotation(Required.class).isPresent();
    }

    public String description() {
        return annotation(JsonPropertyDescription.class)
                .map(JsonPropertyDescription::value)
                .orElse("");
    }

    public Optional<JsonNode> defaultValue() {
        boolean text =
                component.getType() == String.class || component.getType().isEnum();
        return annotation(Default.class)
                .map(Default::value)
                .map(value -> text ? TextNode.valueOf(value) : Json.parse(value));
    }

    public @Nullable Object valueIn(Record owner) {
        try {
            return component.getAccessor().invoke(owner);
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException("cannot read " + component, e);
        }
    }

    public <A extends Annotation> Optional<A> annotation(Class<A> kind) {
        return Optional.ofNullable(component.getAccessor().getAnnotation(kind));
    }
}
