package dev.nexa.forge.cli;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.stages.Columns;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.JsonLines;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.steps.datasets.Split;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "export", description = "Writes a dataset as JSON Lines, one chat a line.")
final class ExportCommand implements Callable<Integer> {
    @Parameters(
            index = "0",
            paramLabel = "DATASET",
            description = "A dataset's id, or a file or folder to read as a step would.")
    String dataset = "";

    @Parameters(
            index = "1",
            arity = "0..1",
            paramLabel = "FILE",
            description = "A new file. By default standard output.")
    @Nullable
    Path file;

    @Option(names = "--split", paramLabel = "train|validation", description = "Only the rows on this side.")
    @Nullable
    String split;

    @Option(
            names = "--messages-only",
            description =
                    "Leaves out the split, flags, source and scores, and rows that are not a prompt with an answer.")
    boolean messagesOnly;

    @Option(names = "--column", paramLabel = "ROLE=NAME", description = "As `columns` in a step, such as prompt=text.")
    Map<String, String> columns = new LinkedHashMap<>();

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (split != null
                && Stream.of(Split.values()).noneMatch(side -> side.label().equals(split))) {
            throw new UsageException("--split must be train or validation, but is '" + split + "'");
        }
        if (file != null && Files.exists(file)) {
            throw new UsageException(file + " exists already; choose another name");
        }
        Columns mapping = mapping();
        if (Files.exists(Path.of(dataset))) {
            export(DatasetReader.of(Path.of(dataset), mapping));
            return Forge.DONE;
        }
        if (!dataset.matches("[\\w-]+")) {
            throw new UsageException("there is no file " + dataset);
        }
        Path folder = Files.createTempDirectory("forge-export");
        try {
            download(folder);
            export(DatasetReader.of(folder, mapping));
            return Forge.DONE;
        } finally {
            Folders.delete(folder);
        }
    }

    private Columns mapping() {
        try {
            return Schema.SNAKE.read(Json.SNAKE.valueToTree(columns), Columns.class);
        } catch (InvalidInputException e) {
            throw new UsageException("--column: " + e.getMessage());
        }
    }

    private void download(Path folder) throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            ArtifactType type = connection.client().artifact(dataset).artifactType();
            if (type != ArtifactType.DATASET && type != ArtifactType.FILES) {
                throw new UsageException(dataset + " is not a dataset");
            }
            connection.client().download(dataset, folder);
        }
    }

    private void export(DatasetReader reader) throws IOException {
        OutputStream target = file == null
                ? new FileOutputStream(FileDescriptor.out)
                : Files.newOutputStream(file, StandardOpenOption.CREATE_NEW);
        boolean whole = false;
        try (OutputStream lines = new BufferedOutputStream(target, 1 << 16)) {
            write(reader, lines);
            lines.flush();
            whole = true;
        } catch (StepFailure e) {
            throw new UsageException(String.valueOf(e.getMessage()));
        } finally {
            if (!whole && file != null) {
                Files.delete(file);
            }
        }
    }

    private void write(DatasetReader reader, OutputStream lines) throws IOException {
        AtomicLong written = new AtomicLong();
        ReadSummary read = reader.forEach(row -> {
            if ((split == null || row.split().label().equals(split)) && (row.usable() || !messagesOnly)) {
                try {
                    lines.write(messagesOnly ? JsonLines.chatLine(row) : JsonLines.line(row));
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
                written.incrementAndGet();
            }
        });
        read.notes().forEach(System.err::println);
        if (read.rows() == 0) {
            throw new UsageException(dataset + " has no rows");
        }
        System.err.println("Wrote " + written + " of " + read.rows() + " rows");
    }
}
