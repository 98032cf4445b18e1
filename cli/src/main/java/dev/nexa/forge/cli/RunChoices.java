package dev.nexa.forge.cli;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.yaml.YamlFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The values and variants that a run chooses. */
final class RunChoices {
    @Option(
            names = {"-p", "--param"},
            paramLabel = "NAME=VALUE",
            description = "Sets one of the pipeline's parameters.")
    Map<String, String> params = new LinkedHashMap<>();

    @Option(
            names = "--params",
            paramLabel = "FILE",
            description = "Sets parameters from a YAML or JSON mapping. A later file wins, and -p wins over all.")
    List<Path> files = new ArrayList<>();

    @Option(names = "--variant", paramLabel = "STEP=NAME", description = "Runs that variant of a step.")
    Map<String, String> variants = new LinkedHashMap<>();

    private @Nullable Map<String, JsonNode> values;

    /** The files are read once, as one may be a pipe. */
    Map<String, JsonNode> values() {
        if (values == null) {
            Map<String, JsonNode> merged = new LinkedHashMap<>();
            for (Path path : files) {
                YamlFile file = YamlFile.read(path);
                if (!Json.orEmpty(file.root()).isObject()) {
                    throw file.locate(List.of(new Fault("", "must be a mapping of parameters' names to their values")));
                }
                if (!file.faults().isEmpty()) {
                    throw file.locate(List.of());
                }
                file.root().forEachEntry(merged::put);
            }
            params.forEach((name, value) -> merged.put(name, TextNode.valueOf(value)));
            values = merged;
        }
        return values;
    }

    /** Returns the choices as command-line arguments. */
    List<String> words() {
        List<String> words = new ArrayList<>();
        files.forEach(file -> words.addAll(List.of("--params", file.toString())));
        params.forEach((name, value) -> words.addAll(List.of("-p", name + "=" + value)));
        variants.forEach((step, name) -> words.addAll(List.of("--variant", step + "=" + name)));
        return words;
    }
}
