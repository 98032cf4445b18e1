package dev.nexa.forge.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.pipelines.Reference;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.sdk.PipelinesClient;
import dev.nexa.forge.views.PipelineViews;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "pipeline",
        description = "Keeps pipelines on the server, as kubectl does on a cluster.",
        subcommands = {PipelineCommand.Run.class, VizCommand.class})
final class PipelineCommand {
    @Command(name = "run", aliases = "resume", description = "Runs or resumes a pipeline file, as `forge run` does.")
    static final class Run extends RunCommand {}

    /** {@code NAME} or {@code NAME@VERSION}. */
    private record Pinned(String name, @Nullable String version) {
        static final String MEANING = "The pipeline's name, or NAME@VERSION with a version's hash or label.";

        static Pinned of(String text) {
            String[] parts = text.split("@", 2);
            if (parts[0].isEmpty() || text.endsWith("@")) {
                throw new UsageException("'" + text + "' is neither NAME nor NAME@VERSION");
            }
            return new Pinned(parts[0], parts.length == 1 ? null : parts[1]);
        }
    }

    @Command(
            name = "apply",
            description =
                    "Stores a pipeline. A new spec starts a run, unless its trigger is Manual or it has a schedule.")
    void apply(
            @Parameters(paramLabel = "FILE", description = "The pipeline file.") Path path, @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        PipelineArguments arguments = new PipelineArguments();
        arguments.file = path;
        PipelineViews.Stored stored = store(arguments);
        output.show(stored, "Applied " + stored.name() + "@" + stored.version());
    }

    static PipelineViews.Stored store(PipelineArguments arguments) throws IOException, InterruptedException {
        PipelineFile file = arguments.load(arguments.paths());
        PipelineArguments.tell(arguments.conversion().unwritten());
        try (Connection connection = Connection.forLongWork()) {
            if (file.spec().startsByItself()) {
                connection.requireLasting("this pipeline's runs cannot go on");
            }
            PipelineSpec spec = withParameters(
                    file.spec(), InputUploads.of(file.spec(), Json.object(), arguments.paths(), connection.client()));
            return PipelineArguments.located(
                    file, () -> new PipelinesClient(connection.client()).apply(file.name(), spec));
        }
    }

    @Command(name = "list", description = "Lists the stored pipelines.")
    void list(@Mixin NamePagingOptions paging, @Mixin OutputOptions output) throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(
                    new PipelinesClient(connection.client()).list(paging.listing()),
                    "pipelines",
                    new Table<PipelineViews.Stored>()
                            .column("PIPELINE", PipelineViews.Stored::name)
                            .column(
                                    "STEPS",
                                    pipeline -> pipeline.spec().path("steps").size())
                            .column("VERSION", PipelineViews.Stored::version)
                            .column("LAST RUN", PipelineViews.Stored::lastRunId)
                            .column("STATUS", PipelineViews.Stored::lastRunStatus)
                            .column("MESSAGE", PipelineViews.Stored::message));
        }
    }

    @Command(name = "show", description = "Prints a stored pipeline's spec.")
    void show(@Parameters(paramLabel = "NAME", description = Pinned.MEANING) String name, @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        Pinned pinned = Pinned.of(name);
        try (Connection connection = Connection.forShortWork()) {
            PipelinesClient client = new PipelinesClient(connection.client());
            if (pinned.version() == null) {
                PipelineViews.Stored pipeline = client.get(name);
                output.show(pipeline, pipeline.spec().toPrettyString());
            } else {
                PipelineViews.Version version = client.version(pinned.name(), pinned.version());
                output.show(version, version.spec().toPrettyString());
            }
        }
    }

    @Command(name = "versions", description = "Lists the specs that a pipeline has had, newest first.")
    void versions(
            @Parameters(paramLabel = "NAME", description = "The pipeline's name.") String name,
            @Mixin PagingOptions paging,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(
                    new PipelinesClient(connection.client()).versions(name, paging.listing()),
                    "versions",
                    new Table<PipelineViews.Version>()
                            .column("VERSION", PipelineViews.Version::version)
                            .column("LABEL", PipelineViews.Version::label)
                            .column("CREATED", PipelineViews.Version::createdAt)
                            .column("CURRENT", version -> version.current() ? "yes" : ""));
        }
    }

    @Command(name = "start", description = "Starts a run of a stored pipeline.")
    int start(
            @Parameters(paramLabel = "NAME", description = Pinned.MEANING) String name,
            @Mixin RunChoices choices,
            @Mixin RunOptions options,
            @Option(
                            names = "--idempotency-key",
                            paramLabel = "TEXT",
                            description = "Starting again with the same text gives the first run.")
                    @Nullable
                    String key,
            @Mixin WaitOptions work)
            throws IOException, InterruptedException {
        Pinned pinned = Pinned.of(name);
        PipelineViews.Start start = options.start(choices, pinned.version());
        try (Connection connection = Connection.forLongWork()) {
            return work.startedOn(connection)
                    .show(connection, new PipelinesClient(connection.client()).start(pinned.name(), start, key));
        }
    }

    @Command(name = "delete", description = "Deletes a stored pipeline, and stops the runs that it started by itself.")
    void delete(@Parameters(paramLabel = "NAME", description = "The pipeline's name.") String name)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            new PipelinesClient(connection.client()).delete(name);
            System.out.println("Deleted " + name);
        }
    }

    /** An uploaded path that came from a parameter's default becomes that default, so that a run can still give another. */
    private static PipelineSpec withParameters(PipelineSpec written, PipelineSpec uploaded) {
        ObjectNode spec = Json.CAMEL.valueToTree(uploaded);
        for (PipelineWork work : PipelineWork.all(written)) {
            if (!(spec.at(work.pointer() + "/in") instanceof ObjectNode inputs)) {
                continue;
            }
            work.step().in().forEach((port, input) -> {
                List<Reference> references = Reference.in(input);
                if (references.isEmpty()
                        || !inputs.has(port)
                        || inputs.path(port).asText().equals(input)) {
                    return;
                }
                if (!references.get(0).toString().equals(input)) {
                    throw new UsageException(
                            input
                                    + ": a stored pipeline cannot put a path together from parameters; make the whole path one parameter");
                }
                spec.withObjectProperty("params")
                        .withObjectProperty(references.get(0).path().get(1))
                        .set("default", inputs.get(port));
                inputs.put(port, input);
            });
        }
        return Json.CAMEL.convertValue(spec, PipelineSpec.class);
    }
}
