package dev.nexa.forge.resources;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.dataformat.yaml.YAMLGenerator;
import com.fasterxml.jackson.dataformat.yaml.YAMLMapper;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.Stages;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Adds to the generator's CRDs what its annotations cannot say. */
final class CrdManifests {
    private static final YAMLMapper YAML = YAMLMapper.builder()
            .enable(YAMLGenerator.Feature.MINIMIZE_QUOTES)
            .enable(YAMLGenerator.Feature.ALWAYS_QUOTE_NUMBERS_AS_STRINGS)
            .disable(YAMLGenerator.Feature.SPLIT_LINES)
            .disable(YAMLGenerator.Feature.WRITE_DOC_START_MARKER)
            .build();
    private static final List<String> COLUMN_ORDER = List.of(
            "Pipeline",
            "Uses",
            "Type",
            "Last run",
            "Ready",
            "Remote",
            "Phase",
            "Steps",
            "Reason",
            "Cost",
            "Bytes",
            "Checkpoint",
            "Serving",
            "URL",
            "Age",
            "URI",
            "Message");

    static final Map<String, String> DESCRIPTIONS = Map.of(
            "pipelines",
                    "Steps and typed parameters. Applying it starts one run for each new spec, unless its trigger is Manual.",
            "pipelineruns", "One execution of a pipeline, with its own copy of the steps.",
            "jobs", "One step of a run, or one piece of work on its own.",
            "workers", "A warm Pod or a remote machine that takes its tenant's jobs one after another.",
            "artifacts", "An immutable dataset, checkpoint, report, deployment record or set of files.",
            "modelendpoints",
                    "A served checkpoint: a Deployment, a Service and a disruption budget, which a pool shares.");

    private CrdManifests() {}

    static String of(String plural) throws IOException {
        JsonNode crd = YAML.readTree(
                Path.of("target/classes/META-INF/fabric8/" + plural + "." + ForgeResource.GROUP + "-v1.yml")
                        .toFile());
        at(crd, "/spec/names").putArray("categories").add("forge");
        columns(at(crd, "/spec/versions/0"));
        ObjectNode root =
                at(crd, "/spec/versions/0/schema/openAPIV3Schema").put("description", DESCRIPTIONS.get(plural));
        ObjectNode spec = field(root, "spec").put("description", "What is asked for.");
        field(root, "status").put("description", "What Forge reports.");
        root.putArray("required").add("spec");
        if (plural.equals("modelendpoints")) {
            rule(
                    root,
                    "self.metadata.name.matches('^[a-z]([-a-z0-9]{0,48}[a-z0-9])?$')",
                    "the name must start with a letter, and hold at most 50 letters, digits and '-'");
        } else {
            rule(root, "self.metadata.name.size() <= 63", "the name must be at most 63 characters long");
        }
        switch (plural) {
            case "pipelines" -> pipeline(spec);
            case "pipelineruns" -> {
                pipeline(field(spec, "pipeline"));
                field(spec, "params").put("type", "object");
                frozen(spec);
            }
            case "jobs" -> {
                work(spec);
                field(spec, "values").put("type", "object");
                frozen(spec);
            }
            case "artifacts" -> rule(spec, "self == oldSelf", "an artifact never changes; apply one with a new name");
            case "modelendpoints" -> {
                rule(spec, "self.maxReplicas >= self.minReplicas", "maxReplicas must be at least minReplicas");
                rule(spec, "has(self.checkpoint) || has(self.fallback)", "a checkpoint or a fallback is required");
            }
            default -> {}
        }
        return "# Generated from the Java types by `./regenerate`.\n" + YAML.writeValueAsString(crd);
    }

    private static void columns(ObjectNode version) {
        List<JsonNode> columns = new ArrayList<>(
                version.path("additionalPrinterColumns").valueStream().toList());
        // A spec that a status repeats would repeat its columns.
        columns.removeIf(
                column -> column.path("jsonPath").asText().matches("\\.status\\.(served|previous|\\w*[sS]lot)\\..*"));
        columns.add(Json.object()
                .put("jsonPath", ".metadata.creationTimestamp")
                .put("name", "Age")
                .put("type", "date"));
        columns.sort(Comparator.comparingInt(
                column -> COLUMN_ORDER.indexOf(column.path("name").asText())));
        version.putArray("additionalPrinterColumns").addAll(columns);
    }

    private static void pipeline(ObjectNode spec) {
        ObjectNode steps = field(spec, "steps").put("minItems", 1).put("x-kubernetes-list-type", "map");
        steps.putArray("x-kubernetes-list-map-keys").add("id");
        work(at(steps, "/items"));
        work(at(field(spec, "finally"), "/items"));
    }

    private static void work(ObjectNode work) {
        ArrayNode stages = field(work, "uses").putArray("enum");
        Stages.names().forEach(stages::add);
        Stages.aliases().forEach(stages::add);
        field(work, "params").put("type", "object");
    }

    /**
     * Every field but {@code paused} and {@code cancel}, which can only be turned on. Kubernetes evaluates this for each
     * write of a status too, so it is one rule, which an unchanged spec passes at once.
     */
    private static void frozen(ObjectNode spec) {
        List<String> fields = spec.path("properties")
                .propertyStream()
                .map(Map.Entry::getKey)
                .filter(name -> !List.of("cancel", "paused").contains(name))
                .toList();
        String rule = fields.stream()
                .map(CrdManifests::same)
                .collect(Collectors.joining(" && ", "self == oldSelf || (", ")"));
        String culprit = fields.stream()
                .map(name -> "(%s ? '' : '%s ')".formatted(same(name), name))
                .collect(Collectors.joining(" + "));
        rule(spec, rule, "only cancel and paused can change")
                .put("messageExpression", culprit + " + 'cannot change; only cancel and paused can'");
        rule(
                spec,
                "!has(oldSelf.cancel) || !oldSelf.cancel || (has(self.cancel) && self.cancel)",
                "cancelling cannot be undone");
    }

    private static String same(String field) {
        return "has(self.%1$s) == has(oldSelf.%1$s) && (!has(self.%1$s) || self.%1$s == oldSelf.%1$s)"
                .formatted(field.equals("in") ? "__in__" : field);
    }

    private static ObjectNode rule(ObjectNode schema, String rule, String message) {
        return schema.withArrayProperty("x-kubernetes-validations")
                .addObject()
                .put("rule", rule)
                .put("message", message);
    }

    private static ObjectNode field(JsonNode schema, String name) {
        return at(schema, "/properties/" + name);
    }

    private static ObjectNode at(JsonNode node, String pointer) {
        return (ObjectNode) node.requiredAt(pointer);
    }
}
