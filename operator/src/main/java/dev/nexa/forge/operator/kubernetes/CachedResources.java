package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.platform.kubernetes.InformerCache;
import dev.nexa.forge.platform.kubernetes.KubernetesResources;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** Resources as the reconcilers see them: read from memory. */
record CachedResources(KubernetesResources live) implements Resources {
    @Override
    public <T extends ForgeResource> Optional<T> get(Class<T> kind, String tenant, String name) {
        return live.lastSeen(kind, tenant, name);
    }

    @Override
    public List<Job> activeJobs() {
        return live.activeJobs();
    }

    @Override
    public <T extends ForgeResource> List<T> list(Class<T> kind, String tenant, Map<String, String> labels) {
        return live.cache(kind).list(tenant, labels).stream()
                .filter(KubernetesResources::readable)
                .toList();
    }

    @Override
    public <T extends ForgeResource> List<T> list(Class<T> kind) {
        return live.tenants().stream()
                .flatMap(tenant -> list(kind, tenant, Map.of()).stream())
                .toList();
    }

    @Override
    public <T extends ForgeResource> Watch watch(Class<T> kind, Consumer<T> listener) {
        return live.watch(kind, listener);
    }

    @Override
    public <T extends ForgeResource> T create(T resource) {
        return mirrorOf(resource).note(live.create(resource));
    }

    @Override
    public <T extends ForgeResource> T update(T resource) {
        return mirrorOf(resource).note(live.update(resource));
    }

    @Override
    public <T extends ForgeResource> T updateStatus(T resource) {
        return mirrorOf(resource).note(live.updateStatus(resource));
    }

    @Override
    public void delete(Class<? extends ForgeResource> kind, String tenant, String name) {
        live.delete(kind, tenant, name);
    }

    @SuppressWarnings("unchecked")
    private <T extends ForgeResource> InformerCache<T> mirrorOf(T resource) {
        return live.cache((Class<T>) resource.getClass());
    }
}
