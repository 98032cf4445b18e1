package dev.nexa.forge.operator.kubernetes;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.pods.PodNames;
import dev.nexa.forge.operator.pods.PodProblem;
import dev.nexa.forge.operator.pods.PodReader;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.resources.Phase;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.apps.Deployment;
import io.fabric8.kubernetes.api.model.apps.DeploymentStatus;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Keeps a Deployment as it should be, and says how far its Pods have come. */
final class Rollouts {
    private final OwnedObjects children;
    private final PodReader reader;
    private final PodProblemTimer timeout;

    /** {@code available} says whether any Pod is up, an older spec's included. */
    record State(
            Phase phase,
            @Nullable String message,
            boolean available,
            @Nullable Instant recheckAt) {}

    Rollouts(OwnedObjects children, PodReader reader, Clock clock) {
        this.children = children;
        this.reader = reader;
        this.timeout = new PodProblemTimer(clock);
    }

    State ensure(Deployment desired) {
        ResourceKey key = new ResourceKey(
                desired.getMetadata().getNamespace(), desired.getMetadata().getName());
        String template =
                desired.getSpec().getTemplate().getMetadata().getAnnotations().get(PodNames.DESIRED);
        Deployment deployment;
        try {
            deployment = children.ensure(children.deployments, desired);
        } catch (KubernetesClientException e) {
            return state(timeout.observe(key, "refused", Optional.of(reader.refusal(PodLauncher.refusal(e)))), false);
        }
        if (desired.getSpec().getReplicas() == 0) {
            timeout.forget(key);
            return new State(Phase.PENDING, null, false, null);
        }
        DeploymentStatus status = requireNonNullElse(deployment.getStatus(), new DeploymentStatus());
        List<Pod> pods = children
                .pods
                .list(key.tenant(), desired.getSpec().getSelector().getMatchLabels())
                .stream()
                .filter(pod -> pod.getMetadata().getDeletionTimestamp() == null
                        && !"Evicted".equals(pod.getStatus().getReason()))
                .toList();
        Predicate<Pod> current = pod ->
                Objects.equals(template, pod.getMetadata().getAnnotations().get(PodNames.DESIRED));
        List<Pod> ready = pods.stream()
                .filter(io.fabric8.kubernetes.client.readiness.Readiness::isPodReady)
                .toList();
        boolean available = requireNonNullElse(status.getAvailableReplicas(), 0) > 0 && !ready.isEmpty();
        if (available && ready.stream().allMatch(current)) {
            timeout.forget(key);
            return new State(Phase.RUNNING, null, true, null);
        }
        Optional<PodProblem> problem = status.getConditions().stream()
                .filter(condition -> condition.getType().equals("ReplicaFailure")
                        && condition.getStatus().equals("True"))
                .map(condition -> reader.refusal(condition.getMessage()))
                .findFirst()
                .or(() -> pods.stream()
                        .filter(current)
                        .flatMap(pod -> reader.problem(pod).stream())
                        .findFirst());
        return state(
                timeout.observe(
                        key,
                        deployment.getMetadata().getUid() + template,
                        Optional.of(reader.inRollout(problem, available))),
                available);
    }

    private static State state(Observation seen, boolean available) {
        if (seen instanceof Observation.Ended ended) {
            return new State(Phase.FAILED, ended.reason().label() + ": " + ended.message(), available, null);
        }
        return new State(
                Phase.PROVISIONING_WORKER,
                seen instanceof Observation.Waiting waiting ? waiting.message() : "starting",
                available,
                seen.recheckAt());
    }
}
