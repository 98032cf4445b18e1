package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.cli.local.Home;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.sdk.ForgeApiException;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.views.RunRequest;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** A pipeline file and values for its parameters, as every command that reads one takes them. */
final class PipelineArguments {
    @Parameters(paramLabel = "FILE", description = "The pipeline file.")
    Path file = Path.of("");

    @Option(
            names = {"-p", "--param"},
            paramLabel = "NAME=VALUE",
            description = "Sets one of the pipeline's parameters.")
    Map<String, String> params = new LinkedHashMap<>();

    JsonNode given() {
        return Json.SNAKE.valueToTree(params);
    }

    InputPaths paths() {
        return new InputPaths(
                requireNonNull(file.toAbsolutePath().getParent()),
                Set.copyOf(params.values()),
                Connection.configured().isPresent());
    }

    /** Uploads the inputs that are paths, and gives the request for a run. */
    RunRequest request(
            PipelineFile loaded, ForgeClient client, @Nullable String from, boolean noCache, @Nullable Double budget)
            throws IOException, InterruptedException {
        PipelineSpec spec = paths().upload(loaded.spec(), given(), client);
        return new RunRequest(loaded.name(), Json.CAMEL.valueToTree(spec), values(params), from, noCache, budget);
    }

    static Map<String, JsonNode> values(Map<String, String> typed) {
        Map<String, JsonNode> values = new LinkedHashMap<>();
        typed.forEach((name, value) -> values.put(name, TextNode.valueOf(value)));
        return values;
    }

    interface Call<T> {
        T send() throws IOException, InterruptedException;
    }

    /** Makes a call about the file, and gives the faults that the server finds in it their lines. */
    static <T> T located(PipelineFile loaded, Call<T> call) throws IOException, InterruptedException {
        try {
            return call.send();
        } catch (ForgeApiException e) {
            if (e.faults().stream().noneMatch(fault -> fault.pointer().startsWith("/spec"))) {
                throw e;
            }
            throw loaded.yaml().locate(e.faults());
        }
    }

    /** Checks it for a run. */
    PipelineFile load(@Nullable String from) throws IOException, InterruptedException {
        return load(paths(), given(), from);
    }

    /** Checks it apart from any run, unless values were given. */
    PipelineFile load(InputCheck inputs) throws IOException, InterruptedException {
        return load(inputs, params.isEmpty() ? null : given(), null);
    }

    private PipelineFile load(InputCheck inputs, @Nullable JsonNode given, @Nullable String from)
            throws IOException, InterruptedException {
        Optional<ForgeClient> server = Connection.configured();
        Catalogue catalogue = server.isPresent()
                ? new Catalogue(server.get().models())
                : Home.fromEnvironment().settings().catalogue();
        return PipelineFile.load(file, new PipelineValidator(new WorkValidator(catalogue, inputs)), given, from);
    }
}
