package dev.nexa.forge.steps;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/** Keeps a step's latest snapshot in one file, or with {@code firstOnly} its first. */
public record SnapshotFile(Path stored, boolean firstOnly) implements SnapshotStore {
    @Override
    public boolean fetch(Path target) throws IOException {
        return Files.exists(stored) && Files.exists(Files.copy(stored, target));
    }

    @Override
    public void save(Path file) throws IOException {
        if (!firstOnly || !Files.exists(stored)) {
            Files.copy(file, stored, StandardCopyOption.REPLACE_EXISTING);
        }
    }
}
