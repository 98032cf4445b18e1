package dev.nexa.forge.cli;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.cli.local.Home;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.ParameterValues;
import dev.nexa.forge.pipelines.StepJobs;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRunSpecBuilder;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.PipelineSpecBuilder;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.resources.StepSpecBuilder;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.sdk.ForgeApiException;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.stages.Stages;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Inputs that are paths on this machine, which are uploaded before a run.
 *
 * @param folder the pipeline file's, which its paths are relative to
 * @param typed values from the command line, which are looked for in the working folder first
 * @param namedArtifacts whether a bare word may be the name of an Artifact on a cluster
 */
record InputPaths(Path folder, Set<String> typed, boolean namedArtifacts) implements InputCheck {
    @Override
    public Optional<String> problem(String input, ArtifactType type) {
        if (input.isBlank()) {
            return Optional.of("is empty; it needs a path, a URI, an artifact id or a reference");
        }
        Optional<Path> found = find(input);
        if (found.isPresent()) {
            return problemWith(found.get()).map(problem -> input + ": " + problem);
        }
        if (InputCheck.isUri(input)
                || Names.isArtifactId(input)
                || ModelReference.forInput(input, type).isPresent()
                || (namedArtifacts && Names.isName(Names.fromId(input)))) {
            return InputCheck.FORM.problem(input, type);
        }
        return Optional.of(input + ": "
                + candidates(input).stream()
                        .findFirst()
                        .map(NearMatch::missingFile)
                        .orElse("not a path"));
    }

    /** The pipeline with an artifact id in place of each path. */
    PipelineSpec upload(PipelineSpec pipeline, JsonNode given, ForgeClient client)
            throws IOException, InterruptedException {
        ObjectNode scope = Json.object()
                .set(
                        "params",
                        ParameterValues.of(PipelineRunSpecBuilder.builder()
                                .pipeline(pipeline)
                                .params(given)
                                .build()));
        Map<List<Object>, String> uploaded = new HashMap<>();
        List<StepSpec> steps = new ArrayList<>();
        boolean registers = pipeline.steps().stream().anyMatch(step -> Stages.changesRegistry(Stages.get(step.uses())));
        for (StepSpec step : pipeline.steps()) {
            Map<String, String> inputs = new LinkedHashMap<>(step.in());
            for (Map.Entry<String, String> input : StepJobs.of(step, reference -> reference.valueIn(scope))
                    .in()
                    .entrySet()) {
                Optional<Path> path = find(input.getValue());
                ArtifactType type = Stages.get(step.uses())
                        .input(input.getKey())
                        .orElseThrow()
                        .type();
                if (path.isEmpty() && !registers) {
                    requireModel(input.getValue(), type, client);
                } else if (path.isPresent()) {
                    List<Object> key = List.of(path.get(), type);
                    if (!uploaded.containsKey(key)) {
                        uploaded.put(key, client.upload(path.get(), type));
                    }
                    inputs.put(input.getKey(), uploaded.get(key));
                }
            }
            steps.add(StepSpecBuilder.builder(step).in(inputs).build());
        }
        return PipelineSpecBuilder.builder(pipeline).steps(steps).build();
    }

    /** A misspelt folder has the form of a model's name, and should stop the run before it starts. */
    private void requireModel(String input, ArtifactType type, ForgeClient client)
            throws IOException, InterruptedException {
        if (ModelReference.forInput(input, type).isEmpty() || (namedArtifacts && Names.isName(Names.fromId(input)))) {
            return;
        }
        try {
            client.artifact(input);
        } catch (ForgeApiException e) {
            if (e.status() != HttpURLConnection.HTTP_NOT_FOUND || input.contains("@")) {
                throw e;
            }
            throw new WrongInput(
                    input + ": " + NearMatch.missingFile(candidates(input).get(0)) + ", and " + e.getMessage());
        }
    }

    private Optional<Path> find(String input) {
        return InputCheck.isUri(input)
                ? Optional.empty()
                : candidates(input).stream().filter(Files::exists).findFirst();
    }

    private List<Path> candidates(String input) {
        try {
            Path path = Path.of(input.startsWith("~/") ? Home.userHome() + input.substring(1) : input);
            return typed.contains(input)
                    ? List.of(path.toAbsolutePath(), folder.resolve(path))
                    : List.of(folder.resolve(path));
        } catch (InvalidPathException e) {
            return List.of();
        }
    }

    private static Optional<String> problemWith(Path path) {
        if (!Files.isReadable(path)) {
            return Optional.of("permission denied");
        }
        if (!Files.isDirectory(path) && !Files.isRegularFile(path)) {
            return Optional.of("neither a file nor a folder");
        }
        if (Files.exists(path.resolve(ArtifactFiles.COMPLETE))) {
            return Optional.empty();
        }
        try {
            ArtifactFiles.OWN.stream()
                    .filter(name -> Files.isDirectory(path) ? Files.exists(path.resolve(name)) : path.endsWith(name))
                    .forEach(ArtifactFiles::requireContent);
            return Optional.empty();
        } catch (IllegalArgumentException e) {
            return Optional.ofNullable(e.getMessage());
        }
    }
}
