package dev.nexa.forge.cli;

import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunView;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "status", description = "Shows a job or a run.")
final class StatusCommand implements Callable<Integer> {
    @Parameters(paramLabel = "ID", description = "The job's or the run's id.")
    String id = "";

    @Mixin
    WaitOptions work = new WaitOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            Optional<JobView> job = WaitOptions.job(connection.client(), id);
            RunView run = job.isPresent()
                    ? ProgressFollower.asRun(job.get())
                    : connection.client().run(id);
            if (work.wait && !run.phase().ended()) {
                connection.requireLasting(id + " cannot go on");
            }
            return job.isPresent() ? work.show(connection, job.get()) : work.show(connection, run);
        }
    }
}
