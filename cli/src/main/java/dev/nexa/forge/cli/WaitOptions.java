package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.sdk.ForgeApiException;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunView;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The {@code --wait} and {@code --json} options of a command that starts or shows a job or a run. */
final class WaitOptions {
    @Option(
            names = "--wait",
            description = "Shows its progress until it ends. The exit code is then 1 unless it completed.")
    boolean wait;

    @Mixin
    OutputOptions output = new OutputOptions();

    /** Returns the job with this id, if it is a job's and not a run's. */
    static Optional<JobView> job(ForgeClient client, String id) throws IOException, InterruptedException {
        try {
            return Optional.of(client.job(id));
        } catch (ForgeApiException e) {
            if (e.status() != HttpURLConnection.HTTP_NOT_FOUND || id.matches("job[-_][a-z]+[-_][0-9a-f]{12}")) {
                throw e;
            }
            return Optional.empty();
        }
    }

    /** Work that this command's own server has started would stop with the command, so it is waited for. */
    WaitOptions startedOn(Connection connection) {
        wait |= connection.own() != null;
        return this;
    }

    int show(Connection connection, JobView given) throws IOException, InterruptedException {
        JobView job = wait ? ProgressFollower.job(connection.client(), requireNonNull(given.jobId())) : given;
        return show(connection, job, ProgressFollower.asRun(job));
    }

    int show(Connection connection, RunView given) throws IOException, InterruptedException {
        RunView run = wait ? ProgressFollower.run(connection.client(), given.runId()) : given;
        return show(connection, run, run);
    }

    private int show(Connection connection, Object work, RunView run) throws IOException {
        List<String> lines = new ArrayList<>(RunSummary.lines(run, connection.own() != null));
        lines.remove(0);
        run.steps()
                .forEach((id, step) -> Stream.of(step.error(), step.message())
                        .filter(Objects::nonNull)
                        .forEach(text -> lines.add(id + ": "
                                + (step.reason() == null ? "" : step.reason().label() + ": ") + Table.text(text))));
        output.show(work, lines);
        return wait && run.phase() != Phase.COMPLETED ? Forge.FAILED : Forge.DONE;
    }
}
