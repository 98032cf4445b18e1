package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.JobsClient;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "logs", description = "Prints a job's log.")
final class LogsCommand implements Callable<Integer> {
    @Parameters(paramLabel = "JOB", description = "The job's id.")
    String id = "";

    @Option(
            names = {"-f", "--follow"},
            description = "Prints new lines too, until the job ends.")
    boolean follow;

    @Option(names = "--tail", paramLabel = "N", description = "Starts with the last N lines.")
    @Nullable
    Integer tail;

    @Override
    public Integer call() throws IOException, InterruptedException {
        // A server that this command starts for itself runs no job.
        try (Connection connection = Connection.forShortWork();
                InputStream log =
                        new JobsClient(connection.client()).log(id, tail, follow && connection.own() == null)) {
            log.transferTo(System.out);
            return Forge.DONE;
        }
    }
}
