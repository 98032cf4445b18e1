package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.cli.local.Home;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.ParameterValues;
import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.pipelines.Reference;
import dev.nexa.forge.pipelines.StepJobs;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRef;
import dev.nexa.forge.resources.PipelineRunSpecBuilder;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.sdk.ForgeApiException;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.yaml.InvalidFileException;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HashMap;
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
 * @param depth how many pipeline files lead to this one
 */
record InputPaths(Path folder, Set<String> typed, boolean namedArtifacts, int depth) implements InputCheck {
    InputPaths(Path folder, Set<String> typed, boolean namedArtifacts) {
        this(folder, typed, namedArtifacts, 0);
    }

    @Override
    public Optional<PipelineSpec> pipeline(PipelineRef inner, Catalogue catalogue) {
        return Optional.ofNullable(inner.file()).map(file -> load(file, catalogue));
    }

    private PipelineSpec load(String file, Catalogue catalogue) {
        if (depth + 1 >= PipelineRef.DEEPEST) {
            throw new InvalidInputException(
                    "",
                    "pipelines may be " + PipelineRef.DEEPEST + " deep within each other; does " + file
                            + " run itself?");
        }
        try {
            return PipelineFile.load(
                            folder.resolve(file),
                            new PipelineValidator(new WorkValidator(catalogue, within(file))),
                            null,
                            null)
                    .spec();
        } catch (InvalidFileException | InvalidPathException e) {
            throw new InvalidInputException("", String.valueOf(e.getMessage()));
        }
    }

    private InputPaths within(String file) {
        return new InputPaths(
                requireNonNull(folder.resolve(file).toAbsolutePath().getParent()), Set.of(), namedArtifacts, depth + 1);
    }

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

    /** The pipeline with an artifact id in place of each path, and the spec of each pipeline file that it names. */
    PipelineSpec upload(PipelineSpec pipeline, JsonNode given, ForgeClient client)
            throws IOException, InterruptedException {
        return upload(pipeline, values(pipeline, given), client, new HashMap<>());
    }

    private PipelineSpec upload(
            PipelineSpec pipeline, JsonNode values, ForgeClient client, Map<List<Object>, String> uploaded)
            throws IOException, InterruptedException {
        JsonNode scope = Json.object().set("params", values);
        JsonNode tree = Json.CAMEL.valueToTree(pipeline);
        List<PipelineWork> all = PipelineWork.all(pipeline);
        boolean registers = depth > 0
                || all.stream()
                        .anyMatch(work -> work.step().pipeline() != null
                                || Stages.changesRegistry(Stages.get(work.step().uses())));
        for (PipelineWork work : all) {
            ObjectNode written = (ObjectNode) tree.at(work.pointer());
            JobSpec job = StepJobs.of(work.step(), reference -> reference.valueIn(scope));
            for (Map.Entry<String, String> input : job.in().entrySet()) {
                ArtifactType type = Stages.get(job.uses())
                        .input(input.getKey())
                        .orElseThrow()
                        .type();
                Optional<String> id = upload(input.getValue(), type, client, uploaded);
                if (id.isPresent()) {
                    written.withObjectProperty("in").put(input.getKey(), id.get());
                } else if (!registers) {
                    requireModel(input.getValue(), type, client);
                }
            }
            if (job.forEach() != null && work.role() == PipelineWork.Role.STEP) {
                JsonNode items = uploadItems(job, client, uploaded);
                if (!items.equals(job.forEach().items())) {
                    written.withObjectProperty("forEach").set("items", items);
                }
            }
            PipelineRef inner = job.pipeline();
            if (inner != null && inner.name() == null) {
                PipelineSpec spec = inner.file() == null
                        ? Schema.CAMEL.read(Json.orEmpty(inner.spec()), PipelineSpec.class)
                        : load(inner.file(), new Catalogue(client.models()));
                // What the step gives is its own to upload, and known only when it starts.
                JsonNode defaults = values(spec, Json.object())
                        .without(PipelineRef.arguments(job).properties().stream()
                                .map(Map.Entry::getKey)
                                .toList());
                written.putObject("pipeline")
                        .set(
                                "spec",
                                Json.CAMEL.valueToTree((inner.file() == null ? this : within(inner.file()))
                                        .upload(spec, defaults, client, uploaded)));
            }
        }
        return Json.CAMEL.convertValue(tree, PipelineSpec.class);
    }

    /** The items may be a file, and an item, or a part of one, may be a path that the step takes as an input. */
    private JsonNode uploadItems(JobSpec job, ForgeClient client, Map<List<Object>, String> uploaded)
            throws IOException, InterruptedException {
        JsonNode items = requireNonNull(job.forEach()).items().deepCopy();
        if (items.isTextual()) {
            return upload(items.asText(), ArtifactType.FILES, client, uploaded)
                    .<JsonNode>map(TextNode::valueOf)
                    .orElse(items);
        }
        for (Map.Entry<String, String> input : job.in().entrySet()) {
            List<String> path =
                    Reference.whole(input.getValue()).map(Reference::path).orElse(List.of(""));
            ArtifactType type =
                    Stages.get(job.uses()).input(input.getKey()).orElseThrow().type();
            for (int index = 0; path.get(0).equals("item") && index < items.size(); index++) {
                JsonPointer place = JsonPointer.compile(path.stream().skip(1).reduce("/" + index, Fault::child));
                Optional<String> id = items.at(place).isTextual()
                        ? upload(items.at(place).asText(), type, client, uploaded)
                        : Optional.empty();
                if (id.isPresent() && items.at(place.head()) instanceof ArrayNode list) {
                    list.set(place.last().getMatchingIndex(), id.get());
                } else if (id.isPresent()) {
                    ((ObjectNode) items.at(place.head())).put(place.last().getMatchingProperty(), id.get());
                }
            }
        }
        return items;
    }

    /** The artifact's id, if the input is a path. */
    private Optional<String> upload(
            String input, ArtifactType type, ForgeClient client, Map<List<Object>, String> uploaded)
            throws IOException, InterruptedException {
        Optional<Path> path = input.isBlank() ? Optional.empty() : find(input);
        if (path.isEmpty()) {
            return Optional.empty();
        }
        List<Object> key = List.of(path.get(), type);
        if (!uploaded.containsKey(key)) {
            uploaded.put(key, client.upload(path.get(), type));
        }
        return Optional.ofNullable(uploaded.get(key));
    }

    private static ObjectNode values(PipelineSpec pipeline, JsonNode given) {
        return ParameterValues.of(PipelineRunSpecBuilder.builder()
                .pipeline(pipeline)
                .params(given)
                .build());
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
