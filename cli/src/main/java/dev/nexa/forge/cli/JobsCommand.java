package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.JobsClient;
import dev.nexa.forge.sdk.Listing;
import dev.nexa.forge.views.JobView;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "jobs", description = "Lists jobs, newest first.")
final class JobsCommand implements Callable<Integer> {
    @Option(
            names = "--status",
            description = "Only those in this state, or in one of several with commas between them.")
    @Nullable
    String status;

    @Option(names = "--type", description = "Only those of this stage.")
    @Nullable
    String type;

    @Option(names = "--pipeline", paramLabel = "NAME", description = "Only the steps of this pipeline.")
    @Nullable
    String pipeline;

    @Option(names = "--run", paramLabel = "ID", description = "Only the steps of this run.")
    @Nullable
    String run;

    @Option(names = "--parent", paramLabel = "ID", description = "Only the items, shards or handler of this job.")
    @Nullable
    String parent;

    @Option(names = "--exhausted", description = "Only those that failed with no retries left.")
    boolean exhausted;

    @Mixin
    PagingOptions paging = new PagingOptions();

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            Listing listing = paging.listing()
                    .where("status", status)
                    .where("job_type", type)
                    .where("pipeline", pipeline)
                    .where("run_id", run)
                    .where("parent_id", parent)
                    .where("exhausted", exhausted ? true : null);
            output.list(
                    new JobsClient(connection.client()).list(listing),
                    "jobs",
                    new Table<JobView>()
                            .column("JOB", JobView::jobId)
                            .column("STATUS", job -> job.cached() ? "cached" : job.status())
                            .column("CREATED", JobView::createdAt)
                            .column("ATTEMPTS", JobView::attempts)
                            .column("COST", JobView::costUsd)
                            .column("RUN", JobView::runId)
                            .column(
                                    "WAITING",
                                    job -> job.phase().ended() || job.message() == null
                                            ? null
                                            : job.message().lines().findFirst().orElse(null)));
            return Forge.DONE;
        }
    }
}
