package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.cli.formats.Conversion;
import dev.nexa.forge.cli.formats.Formats;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.sdk.ForgeApiException;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.views.RunRequest;
import dev.nexa.forge.yaml.InvalidFileException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** A pipeline file and values for its parameters, as every command that reads one takes them. */
final class PipelineArguments {
    @Parameters(paramLabel = "FILE", description = "The pipeline file, in YAML or Python.")
    Path file = Path.of("");

    @Mixin
    RunChoices choices = new RunChoices();

    private @Nullable Conversion conversion;
    private @Nullable Path yaml;

    /** Returns the file itself, or what it compiles to. */
    Path yaml() throws IOException, InterruptedException {
        if (yaml == null) {
            yaml = PythonPipeline.is(file) ? PythonPipeline.compile(file) : file;
        }
        return yaml;
    }

    JsonNode given() {
        return Json.SNAKE.valueToTree(choices.values());
    }

    InputPaths paths() throws IOException, InterruptedException {
        return new InputPaths(
                requireNonNull(yaml().toAbsolutePath().getParent()),
                choices.values().values().stream()
                        .filter(JsonNode::isTextual)
                        .map(JsonNode::asText)
                        .collect(Collectors.toSet()),
                Connection.configured().isPresent());
    }

    /** Uploads the inputs that are paths, and gives the request for a run. */
    RunRequest request(PipelineFile loaded, ForgeClient client, RunOptions options)
            throws IOException, InterruptedException {
        return options.start(choices, null).of(loaded.name(), InputUploads.of(loaded.spec(), given(), paths(), client));
    }

    /** Returns what the file that was loaded had besides its pipeline. */
    Conversion conversion() {
        return requireNonNull(conversion);
    }

    static void tell(List<String> notes) {
        notes.forEach(note -> System.err.println("note: " + note));
    }

    static Catalogue catalogue() throws IOException, InterruptedException {
        Optional<ForgeClient> server = Connection.configured();
        return server.isPresent()
                ? new Catalogue(server.get().models())
                : Home.fromEnvironment().settings().catalogue();
    }

    interface Call<T> {
        T send() throws IOException, InterruptedException;
    }

    /** Runs a call about the file, and adds line numbers to the faults that the server reports. */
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

    /** Validates the file for a run. */
    PipelineFile load(@Nullable String from) throws IOException, InterruptedException {
        return load(paths(), given(), from);
    }

    /** Validates the file without a run's values, unless some were given. */
    PipelineFile load(InputCheck inputs) throws IOException, InterruptedException {
        return load(inputs, choices.values().isEmpty() ? null : given(), null);
    }

    private PipelineFile load(InputCheck inputs, @Nullable JsonNode given, @Nullable String from)
            throws IOException, InterruptedException {
        Catalogue catalogue = catalogue();
        conversion = Formats.runnable(yaml(), catalogue);
        try {
            PipelineFile loaded = PipelineFile.of(
                    conversion.document(),
                    new PipelineValidator(new WorkValidator(catalogue, inputs)),
                    given,
                    from,
                    choices.variants);
            tell(conversion.notes());
            return loaded;
        } catch (InvalidFileException e) {
            // The lines of a file that is about to be deleted would help nobody.
            throw PythonPipeline.is(file)
                    ? new UsageException(String.valueOf(e.getMessage())
                            .replaceAll(
                                    Pattern.quote(yaml().toString()) + ":\\d+",
                                    Matcher.quoteReplacement(file.toString())))
                    : e;
        }
    }
}
