package dev.nexa.forge.operator.chaos;

import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.PipelineRun;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.client.CustomResource;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Resources in memory that remember every version. */
final class MemoryResources implements Resources {
    final List<ForgeResource> versions = new ArrayList<>();
    private final Map<String, ForgeResource> latest = new TreeMap<>();
    private final Clock clock;
    private final BiConsumer<ForgeResource, ForgeResource> written;

    /** {@code written} gets each resource before and after a write, and may throw as if the writer had died just then. */
    MemoryResources(Clock clock, BiConsumer<ForgeResource, ForgeResource> written) {
        this.clock = clock;
        this.written = written;
    }

    @Override
    public <T extends ForgeResource> Optional<T> get(Class<T> kind, String tenant, String name) {
        return Optional.ofNullable(kind.cast(latest.get(kind + tenant + name)));
    }

    @Override
    public <T extends ForgeResource> List<T> list(Class<T> kind, String tenant, Map<String, String> labels) {
        return list(kind).stream()
                .filter(resource -> resource.tenant().equals(tenant)
                        && resource.getMetadata().getLabels().entrySet().containsAll(labels.entrySet()))
                .toList();
    }

    @Override
    public <T extends ForgeResource> List<T> list(Class<T> kind) {
        return latest.values().stream().filter(kind::isInstance).map(kind::cast).toList();
    }

    @Override
    public <T extends ForgeResource> Watch watch(Class<T> kind, Consumer<T> listener) {
        throw new UnsupportedOperationException("the test delivers the events");
    }

    @Override
    public <T extends ForgeResource> T create(T resource) {
        if (latest.containsKey(key(resource))) {
            throw new ConflictException(resource);
        }
        ObjectMeta metadata = resource.getMetadata()
                .edit()
                .withUid("uid-" + resource.name())
                .withCreationTimestamp(clock.instant().toString())
                .build();
        return store(resource, metadata, parts(resource).getSpec(), null);
    }

    @Override
    public <T extends ForgeResource> T update(T resource) {
        return store(
                resource,
                resource.getMetadata(),
                parts(resource).getSpec(),
                parts(current(resource)).getStatus());
    }

    @Override
    public <T extends ForgeResource> T updateStatus(T resource) {
        return store(
                resource,
                resource.getMetadata(),
                parts(current(resource)).getSpec(),
                parts(resource).getStatus());
    }

    @Override
    public void delete(Class<? extends ForgeResource> kind, String tenant, String name) {
        throw new UnsupportedOperationException("no controller deletes");
    }

    private ForgeResource current(ForgeResource seen) {
        ForgeResource current = latest.get(key(seen));
        if (!current.getMetadata()
                .getResourceVersion()
                .equals(seen.getMetadata().getResourceVersion())) {
            throw new ConflictException(seen);
        }
        return current;
    }

    @SuppressWarnings("unchecked")
    private <T extends ForgeResource> T store(T like, ObjectMeta metadata, Object spec, Object status) {
        T next = (T)
                (like instanceof Job ? new Job() : like instanceof PipelineRun ? new PipelineRun() : new Artifact());
        next.setMetadata(metadata.edit()
                .withResourceVersion(String.valueOf(versions.size() + 1))
                .build());
        parts(next).setSpec(spec);
        parts(next).setStatus(status);
        versions.add(next);
        written.accept(latest.put(key(next), next), next);
        return next;
    }

    @SuppressWarnings("unchecked")
    private static CustomResource<Object, Object> parts(ForgeResource resource) {
        return (CustomResource<Object, Object>) resource;
    }

    private static String key(ForgeResource resource) {
        return resource.getClass() + resource.tenant() + resource.name();
    }
}
