package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.ProvenanceClient;
import dev.nexa.forge.views.VerificationView;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
        name = "verify",
        description =
                "Hashes every file of something, and of all that it was made from, again. Exits with 1 unless all is as it was stored.")
final class VerifyCommand implements Callable<Integer> {
    @Parameters(paramLabel = "ID", description = "An artifact, a job, an endpoint or a registered model.")
    String id = "";

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            VerificationView verification = new ProvenanceClient(connection.client()).verify(id);
            List<String> lines = new ArrayList<>(new Table<VerificationView.Checked>()
                    .column("ARTIFACT", VerificationView.Checked::artifactId)
                    .column("FILES", VerificationView.Checked::files)
                    .column("BYTES", VerificationView.Checked::bytes)
                    .column(
                            "RESULT",
                            checked -> checked.findings().isEmpty()
                                    ? "intact"
                                    : checked.findings().get(0).problem())
                    .lines(verification.artifacts()));
            lines.add("");
            verification
                    .artifacts()
                    .forEach(checked -> checked.findings()
                            .forEach(
                                    finding -> lines.add(checked.artifactId() + ": " + Table.text(finding.message()))));
            if (verification.intact()) {
                lines.add("Every file is as it was stored.");
            }
            output.show(verification, lines);
            return verification.intact() ? Forge.DONE : Forge.FAILED;
        }
    }
}
