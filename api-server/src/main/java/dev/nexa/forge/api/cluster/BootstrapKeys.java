package dev.nexa.forge.api.cluster;

import dev.nexa.forge.api.tenants.Administrator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads each tenant's first API key from a mounted Secret, which has a file named after each tenant. */
public final class BootstrapKeys {
    private static final int MIN_KEY_LENGTH = 32;

    private BootstrapKeys() {}

    public static Map<String, String> read(Path folder, List<String> tenants) throws IOException {
        Map<String, String> keys = new LinkedHashMap<>();
        for (String tenant : tenants) {
            Path file = folder.resolve(tenant);
            if (!Files.isReadable(file)) {
                throw new StartupException("tenant '" + tenant + "' has no first API key: " + file + " cannot be read");
            }
            String key = Files.readString(file).strip();
            if (key.length() < MIN_KEY_LENGTH) {
                throw new StartupException("the first API key of tenant '" + tenant + "' must be at least "
                        + MIN_KEY_LENGTH + " characters long");
            }
            if (keys.containsValue(key)) {
                throw new StartupException("the first API key of tenant '" + tenant + "' is also another tenant's");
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
            if (key.length() < MIN_KEY_LENGTH || keys.containsValue(key)) {
                throw new StartupException("the administrator's key must be at least " + MIN_KEY_LENGTH
                        + " characters long, and no tenant's");
            }
            all.put(Administrator.OF_CLUSTER.account(), key);
        }
        return all;
    }
}
