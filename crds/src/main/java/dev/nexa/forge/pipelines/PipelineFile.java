package dev.nexa.forge.pipelines;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.yaml.YamlFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A pipeline file that has passed validation. */
public record PipelineFile(YamlFile yaml, String name, PipelineSpec spec) {
    /**
     * Reads and checks the file, or throws {@link InvalidFileException} with every fault and its line.
     *
     * @param given values for its parameters, or null to check the pipeline apart from any run
     */
    public static PipelineFile load(
            Path path, PipelineValidator validator, @Nullable JsonNode given, @Nullable String from) {
        return of(YamlFile.read(path), validator, given, from, Map.of());
    }

    /** Validates a file that has already been read, for a run that chooses these variants. */
    public static PipelineFile of(
            YamlFile yaml,
            PipelineValidator validator,
            @Nullable JsonNode given,
            @Nullable String from,
            Map<String, String> variants) {
        if (Json.isAbsent(yaml.root())) {
            throw yaml.locate(
                    List.of(new Fault("", "the file is empty; a pipeline needs apiVersion, kind, metadata and spec")));
        }
        String version = yaml.root().path("apiVersion").asText();
        if (version.matches(Pattern.quote(ForgeResource.GROUP) + "/v\\d+((alpha|beta)\\d+)?")
                && !version.equals(ForgeResource.API_VERSION)) {
            // Its other fields may be right for that version.
            throw yaml.locate(List.of(new Fault(
                    "/apiVersion",
                    "must be '" + ForgeResource.API_VERSION + "', but is '" + version
                            + "', which needs a newer Forge")));
        }
        List<Fault> faults = new ArrayList<>(yaml.faults());
        JsonNode document = Schema.CAMEL.conform(yaml.root(), PipelineDocument.class, "", value -> false, faults);
        Map.of("apiVersion", ForgeResource.API_VERSION, "kind", "Pipeline").forEach((field, expected) -> {
            if (document.has(field) && !document.get(field).asText().equals(expected)) {
                faults.add(new Fault(
                        "/" + field,
                        "must be '" + expected + "', but is '"
                                + document.get(field).asText() + "'"));
            }
        });
        try {
            if (document.has("spec")) {
                PipelineSpec spec = validator.check(document.get("spec"), given, from, variants);
                if (faults.isEmpty()) {
                    return new PipelineFile(yaml, document.at("/metadata/name").asText(), spec);
                }
            }
        } catch (InvalidInputException e) {
            faults.addAll(e.faults());
        }
        throw yaml.locate(faults);
    }
}
