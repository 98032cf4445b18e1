package dev.nexa.forge.api.registry;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.Artifact;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Optional;

/** Resolves a checkpoint reference to an artifact. */
@Singleton
public final class Checkpoints {
    private final Resources resources;
    private final Registry registry;
    private final Artifacts artifacts;

    Checkpoints(Resources resources, Registry registry, Artifacts artifacts) {
        this.artifacts = artifacts;
        this.resources = resources;
        this.registry = registry;
    }

    /**
     * Returns the id of the artifact that an id, {@code name}, {@code name@version} or {@code name@tag} refers to now.
     * An artifact's own id takes precedence. The caller checks the type.
     *
     * @throws Problem a 404 that says what is missing
     */
    public String resolve(String tenant, String reference) {
        Optional<Artifact> artifact =
                Problem.name(reference).flatMap(name -> resources.get(Artifact.class, tenant, name));
        if (artifact.isPresent()) {
            return artifact.get().id();
        }
        Optional<ModelReference> parsed = ModelReference.parse(reference);
        if (parsed.isEmpty()) {
            return artifacts.resource(tenant, reference).id();
        }
        ModelReference model = parsed.get();
        if (!reference.contains("@") && !registry.has(tenant, model.name())) {
            throw Problem.notFound("artifact or registered model", reference);
        }
        try {
            // The operator reads the store's copy, and must resolve the reference the same way.
            registry.publishUnfinished();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return registry.find(tenant, model).checkpointId();
    }
}
