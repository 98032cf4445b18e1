package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.nexa.forge.failures.UsageException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;

/** Writes files for the user to edit, and never overwrites one. */
final class NewFiles {
    private NewFiles() {}

    /** Writes none of them if a different file has one of their names. */
    static void write(Map<Path, String> texts) throws IOException {
        for (Map.Entry<Path, String> file : texts.entrySet()) {
            Path path = file.getKey();
            if (Files.exists(path, LinkOption.NOFOLLOW_LINKS)
                    && !(Files.isRegularFile(path)
                            && Arrays.equals(
                                    Files.readAllBytes(path), file.getValue().getBytes(UTF_8)))) {
                throw new UsageException(path + " exists already; remove it, or choose another place");
            }
        }
        for (Map.Entry<Path, String> file : texts.entrySet()) {
            Files.createDirectories(
                    requireNonNull(file.getKey().toAbsolutePath().getParent()));
            Files.writeString(file.getKey(), file.getValue());
            System.out.println("Wrote " + file.getKey());
        }
    }
}
