package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.ProvenanceClient;
import dev.nexa.forge.views.ArtifactView;
import java.io.IOException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "artifacts", description = "Lists the artifacts, newest first, or prints one's manifest.")
final class ArtifactsCommand implements Callable<Integer> {
    @Parameters(
            arity = "0..1",
            paramLabel = "ID",
            description = "An artifact or a registered model, whose manifest to print.")
    @Nullable
    String id;

    @Option(names = "--type", description = "Only a dataset, checkpoint, eval, deployment or files.")
    @Nullable
    String type;

    @Option(names = "--status", description = "Only those that are stored, copying, failed or outside.")
    @Nullable
    String status;

    @Option(names = "--job", description = "Only this job's outputs.")
    @Nullable
    String job;

    @Mixin
    PagingOptions paging = new PagingOptions();

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            if (id != null) {
                ArtifactView artifact = connection.client().artifact(id);
                output.show(artifact, artifact.manifest().toPrettyString());
                return Forge.DONE;
            }
            output.list(
                    new ProvenanceClient(connection.client())
                            .artifacts(paging.listing()
                                    .where("type", type)
                                    .where("status", status)
                                    .where("job_id", job)),
                    "artifacts",
                    new Table<ArtifactView>()
                            .column("ARTIFACT", ArtifactView::artifactId)
                            .column("TYPE", artifact -> artifact.artifactType().label())
                            .column(
                                    "STATUS",
                                    artifact -> artifact.status()
                                            + (artifact.erasureId() == null
                                                    ? ""
                                                    : ", retrain: " + artifact.erasureId()))
                            .column("FILES", artifact -> artifact.files().size())
                            .column("BYTES", ArtifactView::bytes)
                            .column("CREATED", ArtifactView::createdAt)
                            .column(
                                    "FROM",
                                    artifact -> artifact.sourceJobs().isEmpty()
                                            ? artifact.manifest().path("source").textValue()
                                            : String.join(",", artifact.sourceJobs())));
            return Forge.DONE;
        }
    }
}
