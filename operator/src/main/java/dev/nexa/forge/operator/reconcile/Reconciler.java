package dev.nexa.forge.operator.reconcile;

import dev.nexa.forge.resources.ForgeResource;
import java.io.IOException;
import java.time.Instant;
import java.util.Optional;

/** Moves one kind of resource towards its desired state. It is never called concurrently for the same resource. */
public interface Reconciler<T extends ForgeResource> {
    Class<T> kind();

    /**
     * Observes, decides, acts and reports. The driver calls it again after an exception.
     *
     * @return when a deadline falls, if the outcome depends on one
     */
    Optional<Instant> reconcile(T resource) throws IOException;

    /** Clears up what Kubernetes' garbage collector would, where there is none. */
    default void deleted(ResourceKey key) {}
}
