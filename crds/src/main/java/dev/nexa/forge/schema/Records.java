package dev.nexa.forge.schema;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import java.util.List;
import java.util.Set;

/** Copies fields between records that share them. */
public final class Records {
    private Records() {}

    /**
     * Copies every field of {@code source} to the field of the same name in {@code target}.
     *
     * @param omitted the fields that are left behind on purpose
     * @throws IllegalStateException if {@code target} lacks any other field, whether or not that has a value
     */
    public static <T extends Record> T copy(Record source, Class<T> target, Set<String> omitted) {
        List<String> accepted =
                Schema.CAMEL.fields(target).stream().map(Field::name).toList();
        for (Field field : Schema.CAMEL.fields(source.getClass())) {
            if (!omitted.contains(field.name()) && !accepted.contains(field.name())) {
                throw new IllegalStateException("%s.%s would be lost, because %s has no such field"
                        .formatted(source.getClass().getSimpleName(), field.name(), target.getSimpleName()));
            }
        }
        return Json.CAMEL.convertValue(
                Json.CAMEL.<ObjectNode>valueToTree(source).remove(omitted), target);
    }
}
