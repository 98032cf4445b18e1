package dev.nexa.forge.cli;

import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.local.server.HomeArchive;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(name = "restore", description = "Unpacks a backup into FORGE_HOME, which must be empty.")
final class RestoreCommand implements Callable<Integer> {
    @Parameters(paramLabel = "FILE", description = "What `forge backup` wrote.")
    Path file = Path.of("");

    @Override
    public Integer call() throws IOException, InterruptedException {
        Home home = Home.fromEnvironment();
        HomeArchive.restore(file, home);
        System.out.println("Restored " + file + " to " + home.root());
        return Forge.DONE;
    }
}
