package dev.nexa.forge.api.problems;

import dev.nexa.forge.host.DiskFullException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;

/** Stores request bodies that may be too large for the disk. */
public final class Uploads {
    public interface Writer {
        void write(InputStream content) throws IOException;
    }

    private Uploads() {}

    /** Drains the body if the disk is full, because a client reads no response until it has sent everything. */
    public static void receive(InputStream content, Writer writer) throws IOException {
        try {
            writer.write(content);
        } catch (IOException e) {
            if (DiskFullException.isCauseOf(e)) {
                content.transferTo(OutputStream.nullOutputStream());
            }
            throw e;
        }
    }
}
