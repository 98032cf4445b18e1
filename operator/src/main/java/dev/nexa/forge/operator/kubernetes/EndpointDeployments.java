package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.pods.LongRunningPods;
import dev.nexa.forge.operator.pods.PodNames;
import dev.nexa.forge.operator.pods.PodReader;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.resources.Phase;
import io.fabric8.kubernetes.api.model.apps.Deployment;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.readiness.Readiness;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs each endpoint's host as a Deployment, with a Service and a disruption budget. */
record EndpointDeployments(OwnedObjects children, Rollouts rollouts, LongRunningPods pods, PodReader reader) {
    private static final Logger LOG = LoggerFactory.getLogger(EndpointDeployments.class);

    Launcher.Serving serve(EndpointHost host) {
        Optional<String> refusal = pods.refusal(host.key().tenant(), host.resources());
        if (refusal.isPresent()) {
            boolean earlierIsUp = children.pods.list(host.key().tenant(), PodNames.labels(host)).stream()
                    .anyMatch(Readiness::isPodReady);
            return new Launcher.Serving(Phase.FAILED, refusal.get(), earlierIsUp ? pods.address(host) : null, null);
        }
        try {
            children.ensure(children.services, pods.service(host));
            // Release 0.1.0 made one, which would undo the operator's scaling.
            children.remove(children.autoscalers, host.key());
        } catch (KubernetesClientException e) {
            return new Launcher.Serving(
                    Phase.FAILED, PodLauncher.refusal(e), null, Instant.now().plusSeconds(30));
        }
        try {
            children.ensure(children.budgets, pods.disruptionBudget(host));
        } catch (KubernetesClientException e) {
            LOG.warn("{} runs without a disruption budget: {}", host.key(), PodLauncher.refusal(e));
        }
        // A new replica may need the very GPU that an old one holds.
        boolean replaceFirst = host.resources().gpus() > 0
                && children.pods.list(host.key().tenant(), PodNames.labels(host)).stream()
                        .anyMatch(reader::awaitsCapacity);
        Deployment wanted = pods.deployment(host, replaceFirst);
        Deployment onBackend = pods.deployment(host, replaceFirst, true);
        Rollouts.State state = rollouts.ensure(needsBackend(host, wanted, onBackend) ? onBackend : wanted);
        return new Launcher.Serving(
                state.phase(), state.message(), state.available() ? pods.address(host) : null, state.recheckAt());
    }

    /** Only an agent can tell whether the engine runs a model. The Deployment then keeps its answer. */
    private boolean needsBackend(EndpointHost host, Deployment plain, Deployment onBackend) {
        String tenant = host.key().tenant();
        return children.deployments.list(tenant, PodNames.labels(host)).stream()
                        .anyMatch(existing -> templateOf(onBackend).equals(templateOf(existing)))
                || children.pods.list(tenant, PodNames.labels(host)).stream()
                        .anyMatch(pod -> templateOf(plain)
                                        .equals(pod.getMetadata()
                                                .getAnnotations()
                                                .get(PodNames.DESIRED))
                                && reader.needsBackend(pod));
    }

    private static String templateOf(Deployment deployment) {
        return deployment.getSpec().getTemplate().getMetadata().getAnnotations().getOrDefault(PodNames.DESIRED, "");
    }

    Set<ResourceKey> hostsOf(ResourceKey endpoint) {
        return Stream.of(children.deployments, children.services)
                .flatMap(cache -> cache.list(endpoint.tenant(), Map.of()).stream())
                .filter(child -> OwnedObjects.endpointsOwning(child).anyMatch(endpoint::equals))
                .map(child ->
                        new ResourceKey(endpoint.tenant(), child.getMetadata().getName()))
                .collect(Collectors.toSet());
    }

    /** The Service goes last, as it is made first, so that an interrupted removal is taken up again. */
    void remove(ResourceKey host) {
        Stream.of(children.autoscalers, children.budgets, children.deployments, children.services)
                .forEach(cache -> children.remove(cache, host));
    }
}
