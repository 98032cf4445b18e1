package dev.nexa.forge.local.server;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.hashes.FileEntry;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The folder with Forge's jars and scripts, which its {@code forge} script names. */
public record Distribution(Path root) {
    public static Distribution current() {
        return new Distribution(
                Path.of(requireNonNull(System.getProperty("forge.distribution"), "start Forge with its forge script")));
    }

    public List<String> agent() {
        return List.of("sh", root.resolve("bin/forge-agent").toString());
    }

    /** Returns a hash of the jars that do the built-in stages' work. */
    String codeVersion() throws IOException {
        List<FileEntry> jars = new ArrayList<>();
        for (String module : List.of("engine", "steps", "agent")) {
            jars.addAll(FileEntry.scan(root.resolve("lib/forge-" + module + ".jar")));
        }
        return FileEntry.contentHash(jars);
    }
}
