package dev.nexa.forge.platform.storage;

import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.registry.ModelPointers;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.Names;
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

    /**
     * Returns the name of the Artifact that a registered model points at.
     *
     * @param artifact the Artifact that the same text could name. It takes precedence, and may also be yet to be created, so the result is then empty
     * @throws IllegalArgumentException for a model, a version or a tag that is not in the registry
     */
    public Optional<String> resolve(Resources resources, String tenant, ModelReference model, Optional<String> artifact)
            throws IOException {
        if (artifact.flatMap(name -> resources.get(Artifact.class, tenant, name))
                .isPresent()) {
            return Optional.empty();
        }
        Optional<ModelPointers> pointers = find(tenant, model.name());
        if (pointers.isEmpty() && artifact.isEmpty()) {
            throw new IllegalArgumentException("there is no registered model " + model.name());
        }
        return pointers.map(found -> Names.fromId(found.checkpoint(model)));
    }

    public void put(String tenant, String model, ModelPointers pointers) throws IOException {
        blobs.putJson(key(tenant, model), pointers);
    }

    private static String key(String tenant, String model) {
        return tenant + "/registry/" + model + ".json";
    }
}
