package dev.nexa.forge.cli;

import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.sdk.JobsClient;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunView;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "cancel", description = "Cancels a job or a run, unless it has ended.")
final class CancelCommand implements Callable<Integer> {
    @Parameters(paramLabel = "ID", description = "The job's or the run's id.")
    String id = "";

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            ForgeClient client = connection.client();
            if (WaitOptions.job(client, id).isPresent()) {
                JobView job = new JobsClient(client).cancel(id);
                output.show(job, line(job.phase()));
            } else {
                RunView run = client.cancelRun(id);
                output.show(run, line(run.phase()));
            }
            return Forge.DONE;
        }
    }

    private String line(Phase phase) {
        return id + (phase.ended() ? " is " + phase.label() : " is being cancelled");
    }
}
