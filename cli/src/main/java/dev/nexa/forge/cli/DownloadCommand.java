package dev.nexa.forge.cli;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.views.ArtifactView;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(name = "download", description = "Writes an artifact's files into a folder.")
final class DownloadCommand implements Callable<Integer> {
    @Parameters(index = "0", paramLabel = "ID", description = "The artifact's id.")
    String id = "";

    @Parameters(
            index = "1",
            paramLabel = "DIR",
            description = "The folder. A file there is never replaced by a different one.")
    Path folder = Path.of("");

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (Files.exists(folder) && !Files.isDirectory(folder)) {
            throw new UsageException(folder + " is a file, not a folder");
        }
        try (Connection connection = Connection.forShortWork()) {
            ArtifactView artifact = connection.client().download(id, folder);
            System.out.println("Wrote " + artifact.artifactId() + " to " + folder + ": "
                    + artifact.files().size() + " files, " + artifact.bytes() + " bytes");
            return Forge.DONE;
        } catch (FileAlreadyExistsException e) {
            throw new UsageException(String.valueOf(e.getMessage()));
        }
    }
}
