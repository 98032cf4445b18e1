package dev.nexa.forge.cli.formats;

import dev.nexa.forge.yaml.YamlFile;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;

/**
 * A Pipeline document, which may have been rewritten from another tool's format.
 *
 * @param document its faults are what could not be carried over
 * @param notes what was carried over with a difference, each with its file and line
 * @param outs where the file wants its steps' outputs
 */
public record Conversion(YamlFile document, List<String> notes, List<Out> outs) {
    /** A folder for one of a step's outputs. */
    public record Out(String step, String output, Path folder) {}

    /** Returns the warning for a stored pipeline, which runs where these folders do not exist. */
    public List<String> unwritten() {
        return outs.isEmpty()
                ? List.of()
                : List.of(document.path() + ": a resource has no 'out' folders; the outputs of "
                        + outs.stream().map(Out::step).distinct().collect(Collectors.joining(", "))
                        + " stay in the store, for `forge download`");
    }
}
