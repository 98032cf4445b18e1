package dev.nexa.forge.host;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;

/** A disk has no room for a write. The message names the place, for the user. */
public final class DiskFullException extends IOException {
    private static final String POSTGRES_DISK_FULL = "53100";

    private DiskFullException(String message) {
        super(message);
    }

    /** Fails unless the disk of this folder, which must exist, has so many bytes free. */
    public static void requireFreeSpace(Path folder, long bytes) throws DiskFullException {
        File place = folder.toFile();
        long free = place.getUsableSpace();
        // Some network file systems report no size at all.
        if (free < bytes && place.getTotalSpace() > 0) {
            throw new DiskFullException("the disk of " + folder + " is full: it has " + free / 1_000_000
                    + " MB free, and " + (bytes + 999_999) / 1_000_000 + " MB are needed");
        }
    }

    /**
     * Returns whether a file or the database could not be written because the disk is full. Java offers only the
     * system's message for that.
     */
    public static boolean isCauseOf(Throwable failure) {
        for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
            if (cause instanceof DiskFullException
                    || (cause instanceof SQLException sql && POSTGRES_DISK_FULL.equals(sql.getSQLState()))
                    || (cause instanceof IOException
                            && String.valueOf(cause.getMessage())
                                    .matches("(?s).*(No space left on device|Disk quota exceeded)"))) {
                return true;
            }
        }
        return false;
    }
}
