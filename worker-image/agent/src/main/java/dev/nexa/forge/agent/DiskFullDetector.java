package dev.nexa.forge.agent;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.host.DiskFullException;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.stages.CommandParams;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Detects whether an attempt failed because the disk is full. */
final class DiskFullDetector {
    /** Programs report a full disk in different ways or not at all, so the free space is checked. */
    private static final long MIN_FREE_BYTES = 1_000_000;

    private DiskFullDetector() {}

    /**
     * On a full disk this empties the workspace. In local mode the database shares the disk, and must record the
     * failure.
     */
    static void explain(Throwable failure, Workspace workspace) {
        FailureReason reason = FailureReason.DISK_FULL;
        String message = "the step's disk is full: " + failure.getMessage();
        if (failure instanceof ApiClient.Refusal refusal && refusal.isDiskFull()) {
            reason = FailureReason.INTERNAL_ERROR;
            message = "cannot store the outputs: " + failure.getMessage();
        } else if (!DiskFullException.isCauseOf(failure) && hasRoom(workspace)) {
            return;
        }
        empty(workspace.root().resolve(CommandParams.OUTPUTS));
        empty(workspace.root().resolve(CommandParams.INPUTS));
        empty(workspace.root().resolve(Workspace.SCRATCH));
        throw new StepFailure(reason, message, failure);
    }

    private static boolean hasRoom(Workspace workspace) {
        try {
            DiskFullException.requireFreeSpace(workspace.root(), MIN_FREE_BYTES);
            return true;
        } catch (DiskFullException e) {
            return false;
        }
    }

    /** In a Pod the folder itself may be a volume. */
    private static void empty(Path folder) {
        try (DirectoryStream<Path> children = Files.newDirectoryStream(folder)) {
            for (Path child : children) {
                Folders.delete(child);
            }
        } catch (NoSuchFileException neverMade) {
            // There is nothing to free.
        } catch (IOException e) {
            System.err.println("Cannot empty " + folder + ": " + e);
        }
    }
}
