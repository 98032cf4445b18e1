package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.pods.PodNames;
import dev.nexa.forge.operator.reconcile.ReconcileQueue;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.kubernetes.InformerCache;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Worker;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.apps.Deployment;
import io.fabric8.kubernetes.api.model.autoscaling.v2.HorizontalPodAutoscaler;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudget;
import io.fabric8.kubernetes.client.KubernetesClient;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** Caches the built-in objects that the operator creates, and wakes their owners when they change. */
final class OwnedObjects implements AutoCloseable {
    final InformerCache<Pod> pods;
    final InformerCache<Deployment> deployments;
    final InformerCache<Service> services;
    final InformerCache<PodDisruptionBudget> budgets;
    final InformerCache<HorizontalPodAutoscaler> autoscalers;

    private final KubernetesClient client;

    OwnedObjects(KubernetesClient client, List<String> tenants) {
        this.client = client;
        pods = new InformerCache<>(client, Pod.class, tenants, PodNames.MANAGED_BY_FORGE);
        deployments = new InformerCache<>(client, Deployment.class, tenants, PodNames.MANAGED_BY_FORGE);
        services = new InformerCache<>(client, Service.class, tenants, PodNames.MANAGED_BY_FORGE);
        budgets = new InformerCache<>(client, PodDisruptionBudget.class, tenants, PodNames.MANAGED_BY_FORGE);
        autoscalers = new InformerCache<>(client, HorizontalPodAutoscaler.class, tenants, PodNames.MANAGED_BY_FORGE);
    }

    void cover(List<String> tenants) {
        all().forEach(cache -> cache.cover(tenants));
    }

    void wakeOwners(ReconcileQueue wakeups) {
        Map<String, Class<? extends ForgeResource>> owners =
                Map.of(PodNames.JOB, Job.class, PodNames.WORKER, Worker.class, PodNames.ENDPOINT, ModelEndpoint.class);
        for (InformerCache<? extends HasMetadata> cache : all()) {
            cache.listen((child, deleted) -> owners.forEach((label, kind) -> {
                String owner = child.getMetadata().getLabels().get(label);
                if (owner != null) {
                    wakeups.wake(kind, new ResourceKey(child.getMetadata().getNamespace(), owner));
                }
            }));
            cache.listen((child, deleted) -> poolMembers(child).forEach(key -> wakeups.wake(ModelEndpoint.class, key)));
        }
    }

    /** A pool's Pods do not name its members, which change without a restart. Its Deployment does. */
    private Stream<ResourceKey> poolMembers(HasMetadata child) {
        String pool = child.getMetadata().getLabels().get(PodNames.POOL);
        return pool == null
                ? Stream.empty()
                : Stream.concat(
                                Stream.of(child),
                                deployments.get(child.getMetadata().getNamespace(), pool).stream())
                        .flatMap(OwnedObjects::endpointsOwning)
                        .distinct();
    }

    static Stream<ResourceKey> endpointsOwning(HasMetadata child) {
        return child.getMetadata().getOwnerReferences().stream()
                .filter(owner -> owner.getKind().equals(HasMetadata.getKind(ModelEndpoint.class)))
                .map(owner -> new ResourceKey(child.getMetadata().getNamespace(), owner.getName()));
    }

    void remove(InformerCache<? extends HasMetadata> cache, ResourceKey key) {
        cache.get(key.tenant(), key.name())
                .ifPresent(child -> client.resource(child).delete());
    }

    /** Creates or updates the object if the desired state has changed, and returns it. */
    <T extends HasMetadata> T ensure(InformerCache<T> cache, T desired) {
        ObjectMeta metadata = desired.getMetadata();
        String hash = Sha256.of(Json.canonical(Json.CAMEL.valueToTree(desired)));
        metadata.setAnnotations(new HashMap<>(Map.of(PodNames.DESIRED, hash)));
        Optional<T> current = cache.get(metadata.getNamespace(), metadata.getName());
        if (current.isEmpty()) {
            return cache.note(client.resource(desired).create());
        }
        boolean rescaled = desired instanceof Deployment next
                && current.get() instanceof Deployment old
                && !Objects.equals(next.getSpec().getReplicas(), old.getSpec().getReplicas());
        if (!rescaled
                && hash.equals(current.get().getMetadata().getAnnotations().get(PodNames.DESIRED))) {
            return current.get();
        }
        metadata.setResourceVersion(current.get().getMetadata().getResourceVersion());
        return cache.note(client.resource(desired).update());
    }

    @Override
    public void close() {
        all().forEach(InformerCache::close);
    }

    private List<InformerCache<? extends HasMetadata>> all() {
        return List.of(pods, deployments, services, budgets, autoscalers);
    }
}
