package dev.nexa.forge.cli;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.sdk.StorageClient;
import dev.nexa.forge.views.StorageViews;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "delete",
        description = "Deletes an artifact and its bytes, or a job's log, after showing what depends on it.")
final class DeleteCommand implements Callable<Integer> {
    @Parameters(paramLabel = "ID", description = "An artifact, or with --logs a job.")
    String id = "";

    @Option(names = "--descendants", description = "Also deletes all that was made from it.")
    boolean descendants;

    @Option(names = "--logs", description = "Deletes this job's log.")
    boolean logs;

    @Mixin
    Confirmation confirmation = new Confirmation();

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (logs && descendants) {
            throw new UsageException("a log has no descendants");
        }
        try (Connection connection = Connection.forShortWork()) {
            StorageClient storage = connection.client().storage();
            if (logs) {
                confirmation.require("Delete the log of " + id + "?");
                storage.deleteLogs(id);
                output.show(Map.of("job_id", id), "Deleted the log of " + id);
                return Forge.DONE;
            }
            if (id.startsWith("job_") || id.contains("@")) {
                throw new UsageException(
                        id + " is not an artifact; --logs deletes a job's log, and `forge registry delete` a version");
            }
            StorageViews.DeletionPlan plan = storage.planDeletion(id, descendants);
            StorageLines.of(plan).forEach(System.err::println);
            plan.artifacts().stream()
                    .filter(item -> !item.neededBy().isEmpty())
                    .findFirst()
                    .ifPresent(item -> {
                        throw new UsageException("nothing was deleted, as " + item.artifactId() + " is needed by "
                                + Table.text(String.join(" and ", item.neededBy())));
                    });
            confirmation.require("Delete?");
            StorageViews.DeletionPlan done = storage.delete(id, descendants);
            output.show(
                    done,
                    done.artifacts().stream()
                            .map(item -> "Deleted " + item.artifactId())
                            .toList());
            return Forge.DONE;
        }
    }
}
