package dev.nexa.forge.api.cluster;

import dev.nexa.forge.api.accounts.Administrator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Each tenant's first API key, from a mounted Secret with a file named after each tenant. */
public final class FirstKeys {
    private static final int SHORTEST = 32;

    private FirstKeys() {}

    public static Map<String, String> read(Path folder, List<String> tenants) throws IOException {
        Map<String, String> keys = new LinkedHashMap<>();
        for (String tenant : tenants) {
            Path file = folder.resolve(tenant);
            if (!Files.isReadable(file)) {
                throw new StartFailure("tenant '" + tenant + "' has no first API key: " + file + " cannot be read");
            }
            String key = Files.readString(file).strip();
            if (key.length() < SHORTEST) {
                throw new StartFailure("the first API key of tenant '" + tenant + "' must be at least " + SHORTEST
                        + " characters long");
            }
            if (keys.containsValue(key)) {
                throw new StartFailure("the first API key of tenant '" + tenant + "' is also another tenant's");
            }
            keys.put(tenant, key);
        }
        return keys;
    }

    /** An installation whose own Secret has no such key has no administrator. */
    public static Map<String, String> withAdministrator(Map<String, String> keys, @Nullable String adminKey) {
        Map<String, String> all = new LinkedHashMap<>(keys);
        if (adminKey != null) {
            String key = adminKey.strip();
            if (key.length() < SHORTEST || keys.containsValue(key)) {
                throw new StartFailure(
                        "the administrator's key must be at least " + SHORTEST + " characters long, and no tenant's");
            }
            all.put(Administrator.OF_CLUSTER.account(), key);
        }
        return all;
    }
}
