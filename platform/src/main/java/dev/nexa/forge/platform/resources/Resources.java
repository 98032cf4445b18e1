package dev.nexa.forge.platform.resources;

import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** Where resources live: Kubernetes, or a table in local mode. */
public interface Resources {
    <T extends ForgeResource> Optional<T> get(Class<T> kind, String tenant, String name);

    /** Returns one tenant's resources that have all the given labels. */
    <T extends ForgeResource> List<T> list(Class<T> kind, String tenant, Map<String, String> labels);

    /** Returns every tenant's resources. */
    <T extends ForgeResource> List<T> list(Class<T> kind);

    /** Returns every tenant's {@link Job#active} jobs, from memory. They may be as far behind as a watch is. */
    default List<Job> activeJobs() {
        return list(Job.class).stream().filter(Job::active).toList();
    }

    /** Reads like {@link #get}, but from the watch's cache, which may be stale and costs no request. */
    default <T extends ForgeResource> Optional<T> lastSeen(Class<T> kind, String tenant, String name) {
        return get(kind, tenant, name);
    }

    /** Calls the listener after each later change, deletion included. The listener must not block. */
    <T extends ForgeResource> Watch watch(Class<T> kind, Consumer<T> listener);

    /** Stores it without its status, or throws {@link ConflictException} if the name is taken. */
    <T extends ForgeResource> T create(T resource);

    /** Replaces the spec, labels and annotations, or throws {@link ConflictException} if it changed or went since it was read. */
    <T extends ForgeResource> T update(T resource);

    /** Replaces the status, or throws {@link ConflictException} if it changed or went since it was read. */
    <T extends ForgeResource> T updateStatus(T resource);

    /** Deletes it, if it is there, and sooner or later what it owns. */
    void delete(Class<? extends ForgeResource> kind, String tenant, String name);

    /** Returns whether creating it would succeed. It would not while its name is taken, or its namespace or kind is being deleted. */
    default boolean couldCreate(ForgeResource resource) {
        return get(resource.getClass(), resource.tenant(), resource.name()).isEmpty();
    }

    /** Creates it unless one of that name is there already. */
    default void ensure(ForgeResource resource) {
        try {
            create(resource);
        } catch (ConflictException alreadyThere) {
            // Names follow from content or from the parent, so the one that is there is the same.
        }
    }

    /** Ends a watch. */
    interface Watch extends AutoCloseable {
        @Override
        void close();
    }
}
