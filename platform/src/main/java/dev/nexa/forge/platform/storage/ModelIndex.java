package dev.nexa.forge.platform.storage;

import dev.nexa.forge.registry.ModelPointers;
import java.io.IOException;
import java.util.Optional;

/**
 * A copy of the registry's pointers in the store. The API server writes it after each change, so that the operator,
 * which has no database, can resolve {@code name@tag} even while the API server is down.
 */
public record ModelIndex(Blobs blobs) {
    public Optional<ModelPointers> find(String tenant, String model) throws IOException {
        return blobs.findJson(key(tenant, model), ModelPointers.class);
    }

    public void put(String tenant, String model, ModelPointers pointers) throws IOException {
        blobs.putJson(key(tenant, model), pointers);
    }

    private static String key(String tenant, String model) {
        return tenant + "/registry/" + model + ".json";
    }
}
