package dev.nexa.forge.agent;

import dev.nexa.forge.stages.CommandParams;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Where an attempt's files go. */
record Workspace(Path root) {
    static final String SCRATCH = "scratch";

    /** Creates the folders that a command may assume to exist. */
    Workspace {
        for (String name : List.of(CommandParams.INPUTS, CommandParams.OUTPUTS)) {
            create(root.resolve(name));
        }
    }

    Path inputs() {
        return folder(CommandParams.INPUTS);
    }

    Path outputs() {
        return folder(CommandParams.OUTPUTS);
    }

    Path scratch() {
        return folder(SCRATCH);
    }

    Path result() {
        return root.resolve(CommandParams.RESULT);
    }

    Path folder(String path) {
        return create(root.resolve(path));
    }

    private static Path create(Path folder) {
        try {
            return Files.createDirectories(folder);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Refuses anything in a step's output but plain files and folders of this workspace, such as a link to the agent's token. */
    void requireOwn(Path output) throws IOException {
        Path home = root.toRealPath();
        try (Stream<Path> paths = Files.walk(output, FileVisitOption.FOLLOW_LINKS)) {
            for (Path path : paths.toList()) {
                if (!(Files.isRegularFile(path) || Files.isDirectory(path))
                        || !path.toRealPath().startsWith(home)) {
                    throw new IllegalArgumentException(
                            path.getFileName()
                                    + " is not a plain file, or is a link that leads out of the step's folders; write a copy instead");
                }
            }
        } catch (UncheckedIOException e) {
            throw new IllegalArgumentException("cannot read " + e.getMessage(), e);
        }
    }
}
