package dev.nexa.forge.cli;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.local.server.HomeArchive;
import dev.nexa.forge.platform.storage.Storage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "backup",
        description = "Writes all that local mode keeps into one file. `forge up` must not be running.")
final class BackupCommand implements Callable<Integer> {
    @Parameters(paramLabel = "FILE", description = "The new file, such as forge.tar.gz. It holds your keys.")
    Path file = Path.of("");

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (Connection.configured().isPresent()) {
            throw new UsageException("this backs up local mode, not the server at " + Connection.URL_VARIABLE
                    + " or of `forge login`; unset that, or log out, to go on");
        }
        Home home = Home.fromEnvironment();
        HomeArchive.write(home, file);
        Home.variable(Storage.VARIABLE)
                .ifPresent(store -> System.err.println(
                        "note: the artifacts are in " + store + ", and not in this backup; copy them now"));
        System.out.println("Wrote " + home.root() + " to " + file + ": " + Files.size(file) + " bytes");
        return Forge.DONE;
    }
}
