package dev.nexa.forge.steps;

import java.io.IOException;
import java.nio.file.Path;

/** Where a training's latest state outlives its attempt. */
public interface SnapshotStore {
    /** Writes the latest state as this file, and returns whether there was one. */
    boolean fetch(Path target) throws IOException, InterruptedException;

    void save(Path file) throws IOException, InterruptedException;
}
