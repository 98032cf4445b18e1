package dev.nexa.forge.resources;

import dev.nexa.forge.schema.Field;
import dev.nexa.forge.schema.Schema;
import java.util.List;

/** Finds the fields of {@link JobSpec} by their {@link JobField} rules. */
public final class JobFields {
    private JobFields() {}

    public static boolean has(Field field, JobField.Rule rule) {
        return field.annotation(JobField.class)
                .filter(rules -> List.of(rules.value()).contains(rule))
                .isPresent();
    }

    /** Returns their names as a resource spells them. */
    public static List<String> with(JobField.Rule rule) {
        return Schema.CAMEL.fields(JobSpec.class).stream()
                .filter(field -> has(field, rule))
                .map(Field::name)
                .toList();
    }
}
