package dev.nexa.forge.cli;

import dev.nexa.forge.views.StorageViews;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "gc", description = "Frees the artifacts, logs and snapshots that nothing has needed for a while.")
final class GcCommand implements Callable<Integer> {
    @Option(names = "--dry-run", description = "Only says what it would free.")
    boolean dryRun;

    @Option(
            names = "--older-than",
            paramLabel = "DURATION",
            description =
                    "Keeps artifacts that were made or used within this time (default: the setting retention.artifacts).")
    @Nullable
    String olderThan;

    @Option(
            names = "--logs-older-than",
            paramLabel = "DURATION",
            description = "Keeps the logs of jobs that ended within this time (default: the setting retention.logs).")
    @Nullable
    String logsOlderThan;

    @Option(names = "--uploads", description = "Also frees uploads, which nothing can make again.")
    boolean uploads;

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            StorageViews.GcReport report = connection
                    .client()
                    .storage()
                    .collectGarbage(new StorageViews.GcRequest(dryRun, olderThan, logsOlderThan, uploads));
            output.show(
                    report,
                    new StorageLines()
                            .items(dryRun ? "These would go:" : "These are gone:", report.artifacts())
                            .line("%s %s. Artifacts: %d, snapshots: %d, logs: %d."
                                    .formatted(
                                            dryRun ? "Would free" : "Freed",
                                            StorageLines.size(report.bytes()),
                                            report.artifacts().size(),
                                            report.snapshots(),
                                            report.logs()))
                            .lines());
            return Forge.DONE;
        }
    }
}
