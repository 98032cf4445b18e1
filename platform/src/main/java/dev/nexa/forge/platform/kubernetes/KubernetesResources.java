package dev.nexa.forge.platform.kubernetes;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.dsl.Resource;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import java.net.HttpURLConnection;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Resources as Kubernetes custom resources, read afresh every time. Those that cannot be read are left out. */
public final class KubernetesResources implements Resources, AutoCloseable {
    private final KubernetesClient client;
    private final Map<Class<?>, InformerCache<?>> caches = new HashMap<>();
    private volatile List<String> tenants;

    /** Takes a client from {@link KubernetesClients}. */
    public KubernetesResources(KubernetesClient client, List<String> tenants) {
        this.client = client;
        this.tenants = List.copyOf(tenants);
    }

    @Override
    public <T extends ForgeResource> Optional<T> get(Class<T> kind, String tenant, String name) {
        return Optional.ofNullable(named(kind, tenant, name).get()).filter(KubernetesResources::readable);
    }

    @Override
    public <T extends ForgeResource> List<T> list(Class<T> kind, String tenant, Map<String, String> labels) {
        return client.resources(kind).inNamespace(tenant).withLabels(labels).list().getItems().stream()
                .filter(KubernetesResources::readable)
                .toList();
    }

    @Override
    public <T extends ForgeResource> List<T> list(Class<T> kind) {
        return tenants.stream()
                .flatMap(tenant -> list(kind, tenant, Map.of()).stream())
                .toList();
    }

    @Override
    public List<Job> activeJobs() {
        List<Job> jobs = new ArrayList<>();
        tenants.forEach(tenant -> jobs.addAll(cache(Job.class).active(tenant)));
        return jobs;
    }

    /** A cache miss is read from the API, because the resource may have been created a moment ago. */
    @Override
    public <T extends ForgeResource> Optional<T> lastSeen(Class<T> kind, String tenant, String name) {
        return cache(kind).get(tenant, name).or(() -> get(kind, tenant, name)).filter(KubernetesResources::readable);
    }

    @Override
    public <T extends ForgeResource> Watch watch(Class<T> kind, Consumer<T> listener) {
        return cache(kind).listen((resource, deleted) -> {
            if (readable(resource)) {
                listener.accept(resource);
            }
        });
    }

    @Override
    public <T extends ForgeResource> T create(T resource) {
        return write(
                resource,
                Set.of(HttpURLConnection.HTTP_CONFLICT),
                () -> client.resource(resource).create());
    }

    @Override
    public boolean couldCreate(ForgeResource resource) {
        try {
            client.resource(resource).dryRun().create();
            return true;
        } catch (KubernetesClientException e) {
            if (Set.of(
                            HttpURLConnection.HTTP_FORBIDDEN,
                            HttpURLConnection.HTTP_NOT_FOUND,
                            HttpURLConnection.HTTP_BAD_METHOD,
                            HttpURLConnection.HTTP_CONFLICT)
                    .contains(e.getCode())) {
                return false;
            }
            throw e;
        }
    }

    /** Sends only what differs, so that the rest of a user's spec stays exactly as it was written. */
    @Override
    public <T extends ForgeResource> T update(T resource) {
        return change(resource, () -> {
            T current = Optional.ofNullable(client.resource(resource).get())
                    .orElseThrow(() -> new ConflictException(resource));
            String version = resource.getMetadata().getResourceVersion();
            if (!current.getMetadata().getResourceVersion().equals(version)) {
                throw new ConflictException(resource);
            }
            JsonNode before = Json.CAMEL.valueToTree(current);
            JsonNode after = Json.CAMEL.valueToTree(resource);
            ObjectNode patch = Json.object().set("spec", difference(before.path("spec"), after.path("spec")));
            patch.putObject("metadata").put("resourceVersion", version);
            for (String field : List.of("labels", "annotations")) {
                patch.withObjectProperty("metadata")
                        .set(
                                field,
                                difference(
                                        before.path("metadata").path(field),
                                        after.path("metadata").path(field)));
            }
            return client.resource(current).patch(PatchContext.of(PatchType.JSON_MERGE), patch.toString());
        });
    }

    @Override
    public <T extends ForgeResource> T updateStatus(T resource) {
        return change(
                resource, () -> client.resource(resource).lockResourceVersion().updateStatus());
    }

    @Override
    public void delete(Class<? extends ForgeResource> kind, String tenant, String name) {
        named(kind, tenant, name).delete();
    }

    /** Returns the kind's cache. Its watches start with the first call. */
    @SuppressWarnings("unchecked")
    public synchronized <T extends ForgeResource> InformerCache<T> cache(Class<T> kind) {
        return (InformerCache<T>)
                caches.computeIfAbsent(kind, key -> new InformerCache<>(client, kind, tenants, Map.of()));
    }

    /** Changes whose resources are listed and watched. */
    public void serve(List<String> next) {
        List<InformerCache<?>> started;
        synchronized (this) {
            tenants = List.copyOf(next);
            started = List.copyOf(caches.values());
        }
        // This happens outside the lock, which every read of a cache takes.
        started.forEach(cache -> cache.cover(next));
    }

    public List<String> tenants() {
        return tenants;
    }

    @Override
    public synchronized void close() {
        caches.values().forEach(InformerCache::close);
    }

    public static boolean readable(ForgeResource resource) {
        return KubernetesClients.whyUnreadable(resource).isEmpty();
    }

    private <T extends ForgeResource> Resource<T> named(Class<T> kind, String tenant, String name) {
        return client.resources(kind).inNamespace(tenant).withName(name);
    }

    private static <T extends ForgeResource> T change(T resource, Supplier<T> request) {
        return write(resource, Set.of(HttpURLConnection.HTTP_CONFLICT, HttpURLConnection.HTTP_NOT_FOUND), request);
    }

    private static <T extends ForgeResource> T write(T resource, Set<Integer> conflicts, Supplier<T> request) {
        try {
            return request.get();
        } catch (KubernetesClientException e) {
            throw conflicts.contains(e.getCode()) ? new ConflictException(resource) : e;
        }
    }

    /** Returns the JSON merge patch that turns one object into another. */
    private static ObjectNode difference(JsonNode before, JsonNode after) {
        ObjectNode patch = Json.object();
        before.properties().stream()
                .filter(field -> !after.has(field.getKey()))
                .forEach(field -> patch.putNull(field.getKey()));
        for (Map.Entry<String, JsonNode> field : after.properties()) {
            JsonNode old = before.path(field.getKey());
            if (!old.equals(field.getValue())) {
                patch.set(
                        field.getKey(),
                        old.isObject() && field.getValue().isObject()
                                ? difference(old, field.getValue())
                                : field.getValue());
            }
        }
        return patch;
    }
}
