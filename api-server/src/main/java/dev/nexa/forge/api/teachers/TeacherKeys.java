package dev.nexa.forge.api.teachers;

import dev.nexa.forge.catalogue.OutsideTeacher;
import io.micronaut.context.annotation.Context;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Holds the keys of the catalogue's teachers. Nothing outside this package can read one. */
@Context
final class TeacherKeys {
    /** Names a pipe with NAME=VALUE lines. The forge command moves keys there, out of reach of its child processes. */
    private static final String PIPE_PROPERTY = "forge.teacherKeys";

    private final Map<String, String> keys = new HashMap<>();

    TeacherKeys() throws IOException {
        System.getenv().forEach(this::add);
        String pipe = System.getProperty(PIPE_PROPERTY);
        if (pipe != null) {
            Files.readAllLines(Path.of(pipe), StandardCharsets.ISO_8859_1).stream()
                    .map(line -> line.split("=", 2))
                    .filter(parts -> parts.length == 2)
                    .forEach(parts -> add(parts[0], parts[1]));
        }
    }

    Optional<String> find(String variable) {
        return Optional.ofNullable(keys.get(variable));
    }

    private void add(String variable, String key) {
        if (variable.startsWith(OutsideTeacher.KEY_PREFIX)) {
            keys.put(variable, key.strip());
        }
    }
}
