package dev.nexa.forge.cli.formats;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.stages.Benchmark;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.yaml.InvalidFileException;
import dev.nexa.forge.yaml.YamlFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Moves what the {@code config} file of a runners.eval step says into the step, whose own values win. */
final class EvalConfig {
    private static final String PLACE = "/in/config";

    /** Fields that say how NexaCompute trains, batches or files its work, and so cannot change a score. */
    private static final Pattern WITHOUT_EFFECT = Pattern.compile(
            "/(experiment|training|data/(batch_size|num_workers)|(evaluation/)?(batch_size|save_predictions|output_dir))");

    private static final Pattern DATASET = Pattern.compile("/((evaluation/)?dataset|data/(dataset|dataset_name|path))");

    private final StepDraft step;
    private final StepPaths paths;
    private final Catalogue catalogue;
    private final ObjectNode params = Json.object();
    private final Map<String, String> origins = new HashMap<>();
    private final List<Fault> faults = new ArrayList<>();
    private final List<String> unused = new ArrayList<>();

    EvalConfig(StepDraft step, StepPaths paths, Catalogue catalogue) {
        this.step = step;
        this.paths = paths;
        this.catalogue = catalogue;
    }

    void apply(String written) {
        Optional<Path> path = paths.existing(written);
        if (path.isEmpty()) {
            step.refuse(PLACE, written + ": no such file");
            return;
        }
        try {
            read(YamlFile.read(path.get()));
        } catch (InvalidFileException e) {
            String.valueOf(e.getMessage())
                    .lines()
                    .forEach(line -> step.refuse(PLACE, line.replace(path.get().toString(), written)));
        }
        if (!unused.isEmpty()) {
            step.note(PLACE, "these have no bearing on the scores, and are not used: " + String.join(", ", unused));
        }
    }

    private void read(YamlFile file) {
        if (!Json.orEmpty(file.root()).isObject()) {
            throw file.locate(List.of(new Fault("", "must be a mapping")));
        }
        section(file.root(), "", file.path());
        List<Fault> wrong = new ArrayList<>();
        Schema.SNAKE.conform(params, EvaluateParams.class, "/params", value -> false, wrong);
        if (!faults.isEmpty() || !wrong.isEmpty() || !file.faults().isEmpty()) {
            faults.addAll(file.faults());
            throw new YamlFile(file.path(), params, file.lines(), faults, Set.of(), origins).locate(wrong);
        }
        params.forEachEntry((name, value) -> fill(Fault.child("/params", name), value));
    }

    private void section(JsonNode section, String start, Path file) {
        section.forEachEntry((name, value) -> {
            String pointer = Fault.child(start, name);
            if (WITHOUT_EFFECT.matcher(pointer).matches()) {
                unused.add(new Fault(pointer, "").field());
            } else if (pointer.matches("/(evaluation|data)")
                    && Json.orEmpty(value).isObject()) {
                section(value, pointer, file);
            } else if (pointer.equals("/model")) {
                model(value.isObject() ? value.path("name").asText() : value.asText());
            } else if (DATASET.matcher(pointer).matches()) {
                dataset(value, pointer, file);
            } else {
                origins.put(Fault.child("/params", name), pointer);
                params.set(name, name.equals("metrics") && value.isArray() ? metrics(value) : value);
            }
        });
    }

    private void model(String name) {
        if (catalogue.find(name).isPresent()) {
            unused.add("model");
        } else {
            faults.add(
                    new Fault(
                            "/model",
                            "'" + name
                                    + "' is not a language model of the catalogue; leave this out, as the checkpoint names its model"));
        }
    }

    private void dataset(JsonNode value, String pointer, Path file) {
        String name = value.asText();
        if (!value.isTextual() || name.isBlank()) {
            faults.add(new Fault(pointer, "must be a path, a URI or a benchmark's name"));
        } else if (paths.writerOf(name).isPresent()
                || paths.existing(name).isPresent()
                || InputCheck.isUri(name)
                || Names.isArtifactId(name)) {
            fill("/in/dataset", value);
        } else if (paths.existing(file.getParent() + "/" + name).isPresent()) {
            fill("/in/dataset", TextNode.valueOf(file.resolveSibling(name).toString()));
        } else if (Stream.of(Benchmark.values())
                .anyMatch(benchmark -> benchmark.name().equalsIgnoreCase(name))) {
            params.put("benchmark", name.toLowerCase(Locale.ROOT));
        } else {
            faults.add(new Fault(pointer, "'" + name + "' is no file, folder, URI or benchmark"));
        }
    }

    /** The share of answers that are the expected label is what exact_match measures. */
    private static JsonNode metrics(JsonNode names) {
        return Json.array()
                .addAll(names.valueStream()
                        .map(name -> name.asText().equals("accuracy")
                                ? TextNode.valueOf(EvaluateParams.Metric.EXACT_MATCH.label())
                                : name)
                        .distinct()
                        .toList());
    }

    private void fill(String place, JsonNode value) {
        if (!step.has(place)) {
            step.set(place, value, PLACE);
        }
    }
}
