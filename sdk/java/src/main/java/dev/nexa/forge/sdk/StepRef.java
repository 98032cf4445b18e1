package dev.nexa.forge.sdk;

import dev.nexa.forge.pipelines.Reference;
import java.util.stream.Stream;

/** A step that is in a pipeline, and the references by which later ones use what it gives. */
public record StepRef(String id) {
    /** Returns the item of a fan-out, or within a handler the outcome that triggered it. */
    public static String item(String... path) {
        return reference(Stream.of("item"), path);
    }

    public String output(String name) {
        return field("outputs", name);
    }

    /** Returns the whole result, or the field at this path within it. */
    public String result(String... path) {
        return field("result", path);
    }

    public String status() {
        return field("status");
    }

    public String error() {
        return field("error");
    }

    private String field(String name, String... path) {
        return reference(Stream.of("steps", id, name), path);
    }

    private static String reference(Stream<String> start, String... path) {
        return new Reference(Stream.concat(start, Stream.of(path)).toList()).toString();
    }
}
