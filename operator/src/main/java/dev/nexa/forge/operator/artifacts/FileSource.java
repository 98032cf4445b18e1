package dev.nexa.forge.operator.artifacts;

import dev.nexa.forge.platform.storage.RefusedException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** A file on this machine that the administrator has put in the catalogue. */
record FileSource(String uri) implements Source {
    static final String SCHEME = "file://";

    @Override
    public boolean read(Receiver receiver) throws IOException {
        Path file = Path.of(uri.substring(SCHEME.length()));
        if (!Files.isRegularFile(file)) {
            throw new RefusedException("there is no such file where the operator runs");
        }
        try (InputStream content = Files.newInputStream(file)) {
            receiver.file(String.valueOf(file.getFileName()), content, Files.size(file));
        }
        return true;
    }
}
