package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.views.PipelineViews;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "upload",
        description =
                "Stores a file or a folder, and prints its artifact id. Of a Python pipeline it stores the pipeline and publishes the steps.")
final class UploadCommand implements Callable<Integer> {
    private static final String BUNDLES = "steps/";

    @Parameters(paramLabel = "PATH", description = "The file or folder.")
    Path path = Path.of("");

    @Option(names = "--type", description = "dataset (the default), checkpoint or files.")
    @Nullable
    ArtifactType type;

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (!Files.exists(path)) {
            throw new UsageException(path + ": " + NearMatch.missingFile(path.toAbsolutePath()));
        }
        if (type == null
                && PythonPipeline.is(path)
                && Files.isRegularFile(path)
                && new String(Files.readAllBytes(path), UTF_8).contains("nexa_forge")) {
            return publish();
        }
        try (Connection connection = Connection.forShortWork()) {
            String id = connection.client().upload(path, requireNonNullElse(type, ArtifactType.DATASET));
            output.show(connection.client().artifact(id), id);
            return Forge.DONE;
        }
    }

    /** A step's version is the artifact of its code. */
    private int publish() throws IOException, InterruptedException {
        PipelineArguments arguments = new PipelineArguments();
        arguments.file = path;
        PipelineViews.Stored stored = PipelineCommand.store(arguments);
        JsonNode written = arguments.conversion().document().root().path("spec");
        Map<String, String> steps = new TreeMap<>();
        for (PipelineWork work : PipelineWork.all(Json.CAMEL.convertValue(stored.spec(), PipelineSpec.class))) {
            String code = written.at(work.pointer() + "/in/code").asText();
            if (code.startsWith(BUNDLES)) {
                steps.put(code.substring(BUNDLES.length()), work.step().in().get("code"));
            }
        }
        List<String> lines = new ArrayList<>(List.of("Stored " + stored.name() + "@" + stored.version()));
        steps.forEach((id, version) -> lines.add("step_ref(id=\"" + id + "\", version_id=\"" + version + "\")"));
        output.show(
                Map.of("pipeline", stored.name(), "version", String.valueOf(stored.version()), "steps", steps), lines);
        return Forge.DONE;
    }
}
