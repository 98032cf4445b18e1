package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.ProvenanceClient;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "report",
        description = "Writes one HTML page about a run: its data, scores, samples, lineage and cost.")
final class ReportCommand implements Callable<Integer> {
    @Parameters(index = "0", paramLabel = "RUN", description = "A run that has ended.")
    String id = "";

    @Parameters(
            index = "1",
            arity = "0..1",
            paramLabel = "FILE",
            description = "By default RUN.html. A file is never replaced by a different one.")
    @Nullable
    Path file;

    @Option(
            names = "--samples",
            paramLabel = "N",
            description = "The rows to quote in each table, from 0 to 100. By default 10.")
    int samples = 10;

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            String page = new ProvenanceClient(connection.client()).report(id, samples);
            NewFiles.write(Map.of(file == null ? Path.of(id + ".html") : file, page));
            return Forge.DONE;
        }
    }
}
