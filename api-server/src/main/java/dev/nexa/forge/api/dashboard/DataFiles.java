package dev.nexa.forge.api.dashboard;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.ParameterValues;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.pipelines.Reference;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Finds the data that work is given, and tells what it learns from apart from what it is only tested on. */
final class DataFiles {
    private static final int MAX_FILES = 10;

    /** These inputs are compared with or scored on, and none of their rows goes into a model. */
    private static final Map<String, String> HELD_OUT_INPUTS = Map.of("audit", "against", "evaluate", "dataset");

    /** {@code source} is an artifact's id or a URI. */
    record DataFile(String source, boolean heldOut) {}

    private DataFiles() {}

    /** Returns the first files that a run's steps take from outside it, with the held-out ones last. */
    static List<DataFile> of(PipelineRunSpec run) {
        JsonNode scope = Json.object().set("params", ParameterValues.of(run));
        Map<String, Boolean> heldOut = new LinkedHashMap<>();
        for (StepSpec step : PipelineWork.chosen(run).allSteps()) {
            new TreeMap<>(step.in()).forEach((port, given) -> {
                String source = Reference.replace(TextNode.valueOf(given), reference -> reference.valueIn(scope))
                        .asText();
                if (!source.isEmpty() && Reference.in(source).isEmpty() && takesData(step.uses(), port)) {
                    heldOut.merge(shown(source), isHeldOut(step.uses(), port), Boolean::logicalAnd);
                }
            });
        }
        return heldOut.entrySet().stream()
                .sorted(Map.Entry.comparingByValue())
                .limit(MAX_FILES)
                .map(file -> new DataFile(file.getKey(), file.getValue()))
                .toList();
    }

    /** Returns the ids of the inputs that a job used in no other way than as held-out data. */
    static List<String> heldOutInputs(Job job) {
        Map<String, Boolean> heldOut = new TreeMap<>();
        Names.toIds(job.status().inputs())
                .forEach((port, id) -> heldOut.merge(id, isHeldOut(job.getSpec().uses(), port), Boolean::logicalAnd));
        heldOut.values().removeIf(only -> !only);
        return List.copyOf(heldOut.keySet());
    }

    private static boolean takesData(String uses, String port) {
        return Stages.find(uses)
                .filter(stage -> stage.hasOpenPorts()
                        || stage.input(port)
                                .filter(input -> input.type() != ArtifactType.CHECKPOINT)
                                .isPresent())
                .isPresent();
    }

    private static boolean isHeldOut(String uses, String port) {
        return Stages.find(uses)
                .map(Stage::name)
                .map(HELD_OUT_INPUTS::get)
                .filter(port::equals)
                .isPresent();
    }

    private static String shown(String source) {
        return Names.isArtifactId(source) ? Names.toId(source) : OutsideUris.shown(source);
    }
}
