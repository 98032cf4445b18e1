package dev.nexa.forge.local.server;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.storage.Storage;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;

/** Local mode's artifact store: the one that {@code FORGE_STORAGE} names, or else a directory in the home. */
final class LocalStorage {
    private LocalStorage() {}

    static Blobs open(Home home, Map<String, String> environment) throws IOException {
        Map<String, String> variables = new HashMap<>(environment);
        if (variables.getOrDefault(Storage.VARIABLE, "").isBlank()) {
            variables.put(
                    Storage.VARIABLE, home.root().resolve("artifacts").toUri().toString());
        }
        try {
            Blobs blobs = Storage.fromEnvironment(variables);
            // A wrong key or address should stop the command now, and not leave a run waiting for its store.
            blobs.list(".probe");
            return blobs;
        } catch (IllegalArgumentException e) {
            throw new UsageException(String.valueOf(e.getMessage()));
        }
    }
}
