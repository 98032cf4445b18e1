package dev.nexa.forge.cli;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.sdk.JobsClient;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "retry", description = "Starts a job or a run that failed or was cancelled again, under a new id.")
final class RetryCommand implements Callable<Integer> {
    @Parameters(paramLabel = "ID", description = "The job's or the run's id.")
    String id = "";

    @Option(
            names = "--from",
            paramLabel = "STEP",
            description = "In a run, runs this step and all after it whatever the cache holds.")
    @Nullable
    String from;

    @Mixin
    WaitOptions work = new WaitOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forLongWork()) {
            JobsClient jobs = new JobsClient(connection.client());
            if (WaitOptions.job(connection.client(), id).isEmpty()) {
                return work.startedOn(connection).show(connection, jobs.retryRun(id, from));
            }
            if (from != null) {
                throw new UsageException("--from is for a run, and " + id + " is a job");
            }
            return work.startedOn(connection).show(connection, jobs.retry(id));
        }
    }
}
