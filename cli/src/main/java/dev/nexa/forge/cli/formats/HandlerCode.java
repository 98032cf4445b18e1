package dev.nexa.forge.cli.formats;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.resources.PipelineSpec;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Optional;
import java.util.stream.Stream;

/** Finds the code of an imported pypeline.yaml's handlers, so that it goes along with their steps. */
public final class HandlerCode {
    private HandlerCode() {}

    /**
     * A handler's package is the folder that the file is in, or is beside the file.
     *
     * @param from the folder that the pipeline's paths are relative to
     */
    public static PipelineSpec attach(PipelineSpec spec, Path source, Path from, Collection<String> notes) {
        Path home = requireNonNull(source.toAbsolutePath().normalize().getParent());
        JsonNode tree = Json.CAMEL.valueToTree(spec);
        for (PipelineWork work : PipelineWork.all(spec)) {
            String top =
                    Json.orEmpty(work.step().params()).path("handler").asText().replaceFirst("\\..*", "");
            Optional<Path> code = Stream.of(home.resolveSibling(top), home.resolve(top), home.resolve(top + ".py"))
                    .filter(Files::exists)
                    .filter(path -> path.startsWith(home))
                    .findFirst();
            if (code.isEmpty()) {
                notes.add(source + ": the package " + top
                        + " is not there, so the workers' Python must have it installed");
                continue;
            }
            ObjectNode step = (ObjectNode) tree.at(work.pointer());
            String path =
                    from.toAbsolutePath().normalize().relativize(code.get()).toString();
            step.withObjectProperty("in").put("code", path.startsWith("..") ? path : "./" + path);
            step.withObjectProperty("params").put("package", top);
        }
        return Json.CAMEL.convertValue(tree, PipelineSpec.class);
    }
}
