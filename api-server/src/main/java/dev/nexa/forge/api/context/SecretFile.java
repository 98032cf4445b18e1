package dev.nexa.forge.api.context;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads a secret from the file that a setting names. It is read at each use, so replacing the file rotates it. */
public final class SecretFile {
    private SecretFile() {}

    public static String read(String setting, String file) throws IOException {
        Path path = Path.of(file);
        String secret = Files.isReadable(path) ? Files.readString(path).strip() : "";
        if (!secret.matches("\\p{Print}+")) {
            throw new IOException("the file in the setting " + setting
                    + " is missing or unreadable, or does not hold one line of text");
        }
        return secret;
    }
}
