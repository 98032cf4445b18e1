package dev.nexa.forge.cli;

import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.schema.NearMatch;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "upload", description = "Stores a file or a folder, and prints its artifact id.")
final class UploadCommand implements Callable<Integer> {
    @Parameters(paramLabel = "PATH", description = "The file or folder.")
    Path path = Path.of("");

    @Option(names = "--type", description = "dataset (the default), checkpoint or files.")
    ArtifactType type = ArtifactType.DATASET;

    @Mixin
    Output output = new Output();

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (!Files.exists(path)) {
            throw new WrongInput(path + ": " + NearMatch.missingFile(path.toAbsolutePath()));
        }
        try (Connection connection = Connection.forShortWork()) {
            String id = connection.client().upload(path, type);
            output.show(connection.client().artifact(id), id);
            return Forge.DONE;
        }
    }
}
