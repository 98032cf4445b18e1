package dev.nexa.forge.cli.formats;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.yaml.YamlFile;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Collects the errors and warnings from converting one file. Its pointers refer to that file. */
final class Diagnostics {
    private final YamlFile file;
    private final List<Fault> refusals;
    private final List<Fault> notes = new ArrayList<>();

    Diagnostics(YamlFile file) {
        this.file = file;
        this.refusals = new ArrayList<>(file.faults());
    }

    void refuse(String pointer, String cause) {
        refusals.add(new Fault(pointer, cause));
    }

    void note(String pointer, String difference) {
        notes.add(new Fault(pointer, difference));
    }

    /** Returns the part of the node that fits the record, and records the rest as errors. */
    JsonNode conform(JsonNode node, Class<? extends Record> type) {
        return Schema.CAMEL.conform(node, type, "", value -> false, refusals);
    }

    void throwIfRefused() {
        if (!refusals.isEmpty()) {
            throw file.locate(refusals);
        }
    }

    /** Returns whether the field defines an anchor, and so is there for other fields to use. */
    boolean holdsAnchor(String pointer) {
        return file.anchors().stream().anyMatch(anchor -> (anchor + "/").startsWith(pointer + "/"));
    }

    List<String> notes() {
        return file.withLines(notes);
    }

    /** Returns a Pipeline whose faults will be shown where they came from. */
    YamlFile document(String name, ObjectNode spec, Map<String, String> origins) {
        ObjectNode root =
                Json.object().put("apiVersion", ForgeResource.API_VERSION).put("kind", "Pipeline");
        root.putObject("metadata").put("name", name);
        root.set("spec", spec);
        return new YamlFile(file.path(), root, file.lines(), List.copyOf(refusals), Set.of(), Map.copyOf(origins));
    }
}
