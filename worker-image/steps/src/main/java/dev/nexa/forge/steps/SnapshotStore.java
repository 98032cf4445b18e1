package dev.nexa.forge.steps;

import java.io.IOException;
import java.nio.file.Path;

/** Stores a training run's latest snapshot, so that it outlives its attempt. */
public interface SnapshotStore {
    /** Downloads the latest snapshot to this file, and returns whether there was one. */
    boolean fetch(Path target) throws IOException, InterruptedException;

    void save(Path file) throws IOException, InterruptedException;
}
