package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.JobsClient;
import dev.nexa.forge.views.RunView;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "runs", description = "Lists runs, newest first.")
final class RunsCommand implements Callable<Integer> {
    @Option(
            names = "--status",
            description = "Only those in this state, or in one of several with commas between them.")
    @Nullable
    String status;

    @Option(names = "--pipeline", paramLabel = "NAME", description = "Only those of this pipeline.")
    @Nullable
    String pipeline;

    @Option(names = "--project", paramLabel = "NAME", description = "Only those of this project.")
    @Nullable
    String project;

    @Mixin
    PagingOptions paging = new PagingOptions();

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(
                    new JobsClient(connection.client())
                            .runs(paging.listing()
                                    .where("status", status)
                                    .where("pipeline", pipeline)
                                    .where("project", project)),
                    "runs",
                    new Table<RunView>()
                            .column("RUN", RunView::runId)
                            .column("PIPELINE", RunView::pipeline)
                            .column("STATUS", RunView::status)
                            .column("CREATED", RunView::createdAt)
                            .column("COST", RunView::totalCostUsd)
                            .column("PROJECT", RunView::project));
            return Forge.DONE;
        }
    }
}
