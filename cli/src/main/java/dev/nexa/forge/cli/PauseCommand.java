package dev.nexa.forge.cli;

import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.sdk.JobsClient;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunView;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "pause", description = "Lets a run or a job finish what is running, and start nothing more.")
final class PauseCommand implements Callable<Integer> {
    @Parameters(paramLabel = "ID", description = "The job's or the run's id.")
    String id = "";

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        return set(id, true, output);
    }

    static int set(String id, boolean paused, OutputOptions output) throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            JobsClient jobs = new JobsClient(connection.client());
            if (WaitOptions.job(connection.client(), id).isPresent()) {
                JobView job = jobs.setPaused(id, paused);
                output.show(job, line(id, job.phase(), paused));
            } else {
                RunView run = jobs.setRunPaused(id, paused);
                output.show(run, line(id, run.phase(), paused));
            }
            return Forge.DONE;
        }
    }

    private static String line(String id, Phase phase, boolean paused) {
        return id + " is " + (phase.ended() ? phase.label() : paused ? "paused" : "going on");
    }
}
