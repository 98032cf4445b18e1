package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.operator.pods.PodNames;
import dev.nexa.forge.platform.kubernetes.KubernetesResources;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.PipelineRun;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.ConfigMapBuilder;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.apps.Deployment;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.net.HttpURLConnection;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stops the work of tenants that the chart no longer lists. The chart leaves the operator's RoleBinding in their namespaces
 * for this, and a ConfigMap holds the tenants of the last leader.
 *
 * @param name that of the RoleBindings, with which the ConfigMap's starts
 * @param madeByApi says whether a namespace is a tenant even so
 */
record RemovedTenants(
        KubernetesClient client, String namespace, String name, Predicate<String> madeByApi, Clock clock) {
    private static final Logger LOG = LoggerFactory.getLogger(RemovedTenants.class);
    private static final long RETRY_SECONDS = 20;

    /** It does not block, and tries until it has worked. */
    void stopAllBut(List<String> tenants) {
        Future<?> unused = CompletableFuture.runAsync(() -> sweep(tenants)).exceptionally(failure -> {
            LOG.warn("Could not stop the work of removed tenants; trying again", failure);
            CompletableFuture.delayedExecutor(RETRY_SECONDS, TimeUnit.SECONDS).execute(() -> stopAllBut(tenants));
            return null;
        });
    }

    private void sweep(List<String> tenants) {
        ConfigMap next = new ConfigMapBuilder()
                .withMetadata(Metadata.of(namespace, name + "-tenants"))
                .withData(tenants.stream().collect(Collectors.toMap(tenant -> tenant, tenant -> "")))
                .build();
        ConfigMap last = client.resource(next).get();
        if (last == null) {
            client.resource(next).create();
            return;
        }
        for (String tenant : last.getData().keySet()) {
            if (!tenants.contains(tenant) && !madeByApi.test(tenant) && !stop(tenant)) {
                next.getData().put(tenant, "");
            }
        }
        client.resource(next).update();
    }

    /** Returns false if it has no access, in which case the next leader tries again. */
    private boolean stop(String tenant) {
        try (KubernetesResources resources = new KubernetesResources(client, List.of(tenant))) {
            resources.list(PipelineRun.class, tenant, Map.of()).forEach(run -> Cancellation.of(resources, run));
            for (Job job : resources.list(Job.class, tenant, Map.of())) {
                Cancellation.of(resources, job);
                resources
                        .get(Job.class, tenant, job.name())
                        .filter(current -> !current.status().phase().ended())
                        .ifPresent(current -> resources.updateStatus(current.withStatus(
                                Cancellation.statusAfter(current.status(), "its tenant was removed", clock.instant())
                                        .observed(current.generation(), clock.instant()))));
            }
            for (Class<? extends HasMetadata> kind : List.of(Deployment.class, Pod.class)) {
                client.resources(kind)
                        .inNamespace(tenant)
                        .withLabels(PodNames.MANAGED_BY_FORGE)
                        .list()
                        .getItems()
                        .forEach(child -> client.resource(child).delete());
            }
            client.rbac().roleBindings().inNamespace(tenant).withName(name).delete();
            LOG.info("Stopped the work of the removed tenant {}", tenant);
            return true;
        } catch (KubernetesClientException e) {
            if (e.getCode() != HttpURLConnection.HTTP_FORBIDDEN) {
                throw e;
            }
            LOG.warn(
                    "The removed tenant {} is out of reach, as when its namespace has gone: {}",
                    tenant,
                    e.getMessage());
            return false;
        }
    }
}
