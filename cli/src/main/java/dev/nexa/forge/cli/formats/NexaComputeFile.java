package dev.nexa.forge.cli.formats;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.Pypeline;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.yaml.YamlFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Rewrites NexaCompute's v2 format as a Pipeline. */
public final class NexaComputeFile {
    private static final String PIPELINE = "/pipeline";
    private static final List<String> FIELDS = List.of("name", "description", "steps");

    private NexaComputeFile() {}

    /**
     * Throws only where the file has no list of steps; other refusals are the document's faults.
     *
     * @param working the folder that the file's paths are relative to
     * @param base the folder that the document's paths will be relative to
     */
    public static Conversion convert(YamlFile file, Catalogue catalogue, Path working, Path base) {
        Diagnostics diagnostics = new Diagnostics(file);
        JsonNode pipeline = file.root().path("pipeline");
        refuseUnknown(file.root(), "", List.of("pipeline"), diagnostics);
        refuseUnknown(pipeline, PIPELINE, FIELDS, diagnostics);
        if (!pipeline.path("steps").isArray()) {
            diagnostics.refuse(PIPELINE, "needs a list of 'steps'");
            diagnostics.throwIfRefused();
        }
        ObjectNode spec = Json.object();
        Optional.ofNullable(pipeline.get("description")).ifPresent(text -> spec.set("description", text));
        ArrayNode steps = spec.putArray("steps");
        String name = Pypeline.pipelineName(
                pipeline.hasNonNull("name")
                        ? pipeline.get("name").asText()
                        : String.valueOf(file.path().getFileName()).replaceFirst("\\.[^.]*$", ""));
        Map<String, String> origins = new HashMap<>(Map.of("/spec", PIPELINE, "/metadata", PIPELINE));
        StepPaths paths = new StepPaths(
                working, requireNonNull(file.path().toAbsolutePath().getParent()), base, diagnostics);
        List<StepDraft> drafts = new ArrayList<>();
        for (JsonNode written : pipeline.get("steps")) {
            if (written instanceof ObjectNode fields) {
                StepDraft draft = new StepDraft(fields.deepCopy(), steps.size(), origins, diagnostics);
                paths.declareOuts(draft);
                drafts.add(draft);
                steps.add(draft.fields());
            } else {
                steps.add(written);
            }
        }
        Runners runners = new Runners(name, drafts, catalogue, paths, diagnostics);
        drafts.forEach(runners::rewrite);
        return new Conversion(diagnostics.document(name, spec, origins), diagnostics.notes(), paths.outs());
    }

    private static void refuseUnknown(JsonNode node, String pointer, List<String> known, Diagnostics diagnostics) {
        node.fieldNames().forEachRemaining(field -> {
            if (!known.contains(field) && !diagnostics.holdsAnchor(Fault.child(pointer, field))) {
                diagnostics.refuse(
                        Fault.child(pointer, field),
                        NearMatch.unknown("field", field, known) + " (a section of variables must define an anchor)");
            }
        });
    }
}
