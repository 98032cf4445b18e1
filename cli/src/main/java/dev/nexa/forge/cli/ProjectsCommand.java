package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.ProjectsClient;
import dev.nexa.forge.views.ProjectView;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "projects", description = "Lists the projects. `forge runs --project` lists one's runs.")
final class ProjectsCommand implements Callable<Integer> {
    @Mixin
    NamePagingOptions paging = new NamePagingOptions();

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(
                    new ProjectsClient(connection.client()).list(paging.listing()),
                    "projects",
                    new Table<ProjectView>()
                            .column("PROJECT", ProjectView::name)
                            .column("RUNS", ProjectView::runs)
                            .column("LAST RUN", ProjectView::lastRunAt)
                            .column("COST", ProjectView::totalCostUsd)
                            .column("PIPELINES", project -> String.join(", ", project.pipelines())));
            return Forge.DONE;
        }
    }
}
