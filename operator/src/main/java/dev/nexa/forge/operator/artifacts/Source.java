package dev.nexa.forge.operator.artifacts;

import java.io.IOException;
import java.io.InputStream;

/** What an outside URI holds. */
interface Source {
    interface Receiver {
        /** {@code bytes} may be {@link dev.nexa.forge.platform.storage.Blobs#UNKNOWN_SIZE}. */
        void file(String path, InputStream content, long bytes) throws IOException;
    }

    /**
     * Hands over each file, and returns whether it was a single file rather than a folder.
     *
     * @throws dev.nexa.forge.platform.storage.RefusedException if it may not be read, or if another try cannot help
     */
    boolean read(Receiver receiver) throws IOException;
}
