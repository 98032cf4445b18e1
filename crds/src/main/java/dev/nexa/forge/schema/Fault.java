package dev.nexa.forge.schema;

import java.util.List;
import java.util.stream.Collectors;

/**
 * One thing wrong with a document.
 *
 * @param pointer where, as a JSON pointer
 */
public record Fault(String pointer, String message) {
    private static final int MAX_SUMMARY_LENGTH = 4000;

    public static String child(String pointer, Object field) {
        return pointer + "/" + field.toString().replace("~", "~0").replace("/", "~1");
    }

    /** Returns the faults on one line, cut to fit a resource's status. */
    public static String summary(List<Fault> faults) {
        String text = faults.stream().map(Fault::toString).collect(Collectors.joining("; "));
        return text.length() <= MAX_SUMMARY_LENGTH ? text : text.substring(0, MAX_SUMMARY_LENGTH) + "...";
    }

    /** Returns the place as people write it: {@code steps[2].params.epochs}. */
    public String field() {
        return pointer.replaceAll("/(\\d+)(?=/|$)", "[$1]")
                .replace('/', '.')
                .replaceFirst("^\\.", "")
                .replace("~1", "/")
                .replace("~0", "~");
    }

    @Override
    public String toString() {
        return pointer.isEmpty() ? message : field() + ": " + message;
    }
}
