package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.operator.pods.PodNames;
import dev.nexa.forge.operator.pods.PodProblem;
import dev.nexa.forge.operator.pods.PodReader;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.storage.CommandLogs;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.secrets.KubernetesSecrets;
import dev.nexa.forge.secrets.Redaction;
import dev.nexa.forge.secrets.Secrets;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Creates, finds and deletes the Pods of attempts. */
final class AttemptPods {
    private static final Logger LOG = LoggerFactory.getLogger(AttemptPods.class);
    private static final int MAX_LOG_LINES = 100_000;
    private static final int MAX_LOG_BYTES = 16 << 20;
    private static final int MAX_TOMBSTONES = 1_000;

    private final KubernetesClient client;
    private final OwnedObjects children;
    private final PodReader reader;
    private final CommandLogs logs;

    /**
     * This records why recent Pods were deleted. A Pod can go before its Job is reconciled, and the reason would be
     * lost with it.
     */
    private final Map<ResourceKey, PodProblem> deletions = Collections.synchronizedMap(new LinkedHashMap<>() {
        @Override
        protected boolean removeEldestEntry(Map.Entry<ResourceKey, PodProblem> eldest) {
            return size() > MAX_TOMBSTONES;
        }
    });

    /** A Pod that exists, or that went a moment ago. */
    record State(Optional<PodProblem> problem) {}

    AttemptPods(KubernetesClient client, OwnedObjects children, PodReader reader, CommandLogs logs) {
        this.client = client;
        this.children = children;
        this.reader = reader;
        this.logs = logs;
        children.pods.listen((pod, deleted) -> {
            if (deleted || pod.getMetadata().getDeletionTimestamp() != null) {
                deletions.put(keyOf(pod), reader.gone(pod));
            }
        });
    }

    static ResourceKey key(Job job, Attempt attempt, int rank) {
        return new ResourceKey(job.tenant(), PodNames.of(job, attempt.number(), rank));
    }

    boolean known(ResourceKey pod) {
        return children.pods.get(pod.tenant(), pod.name()).isPresent() || deletions.containsKey(pod);
    }

    Optional<State> state(ResourceKey key) {
        Optional<Pod> pod = children.pods.get(key.tenant(), key.name());
        PodProblem gone = deletions.get(key);
        if (pod.isEmpty() && gone != null) {
            return Optional.of(new State(Optional.of(gone)));
        }
        // The watch may be stale, so the Pod is read again before the attempt is given up.
        return pod.or(() -> Optional.ofNullable(client.pods()
                        .inNamespace(key.tenant())
                        .withName(key.name())
                        .get()))
                .map(found -> new State(reader.problem(found)));
    }

    /** Returns Kubernetes' message if it refuses the Pod. */
    Optional<String> create(Pod pod) {
        try {
            children.pods.note(client.resource(pod).create());
            deletions.remove(keyOf(pod));
        } catch (KubernetesClientException e) {
            if (e.getCode() != HttpURLConnection.HTTP_CONFLICT
                    || String.valueOf(e.getMessage()).contains("resourcequotas")) {
                return Optional.of(PodLauncher.refusal(e));
            }
        }
        return Optional.empty();
    }

    /** The kubelet sends SIGTERM, and SIGKILL after the grace period. */
    void delete(ResourceKey job) {
        List<Pod> live = children.pods.list(job.tenant(), Map.of(PodNames.JOB, job.name())).stream()
                .filter(pod -> pod.getMetadata().getDeletionTimestamp() == null && !deletions.containsKey(keyOf(pod)))
                .toList();
        live.stream()
                .filter(AttemptPods::ranCommand)
                .sorted(Comparator.comparing(AttemptPods::node).reversed())
                .collect(
                        Collectors.groupingBy(pod -> pod.getMetadata().getName().replaceFirst(".*-", "")))
                .forEach((attempt, group) -> saveCommandLogs(Integer.parseInt(attempt), group));
        for (Pod pod : live) {
            client.resource(pod).delete();
            deletions.put(keyOf(pod), reader.gone(pod));
        }
    }

    private static ResourceKey keyOf(Pod pod) {
        return new ResourceKey(
                pod.getMetadata().getNamespace(), pod.getMetadata().getName());
    }

    private static boolean ranCommand(Pod pod) {
        return pod.getStatus() != null
                && pod.getStatus().getInitContainerStatuses().stream()
                        .anyMatch(container -> container.getName().equals(PodNames.COMMAND)
                                && container.getState().getWaiting() == null);
    }

    /** Returns what the lines of a group's member start with. */
    private static String node(Pod pod) {
        String host = pod.getSpec().getHostname();
        return host == null ? "" : "[" + host.replace('-', ' ') + "] ";
    }

    /** No agent sees the output of a user's own image, so it is copied from Kubernetes before the Pods go. */
    private void saveCommandLogs(int attempt, List<Pod> group) {
        Pod any = group.get(0);
        try {
            StringBuilder text = new StringBuilder();
            Redaction redaction = redactionFor(any);
            for (Pod pod : group) {
                String own = client.pods()
                        .resource(pod)
                        .inContainer(PodNames.COMMAND)
                        .limitBytes(MAX_LOG_BYTES / group.size())
                        .tailingLines(MAX_LOG_LINES)
                        .withReadyWaitTimeout(0)
                        .getLog();
                redaction
                        .apply(own)
                        .lines()
                        .forEach(line -> text.append(node(pod)).append(line).append('\n'));
            }
            logs.put(
                    any.getMetadata().getNamespace(),
                    any.getMetadata().getOwnerReferences().get(0).getUid(),
                    attempt,
                    text.toString());
        } catch (KubernetesClientException e) {
            LOG.warn("The log of Pod {} is lost: {}", any.getMetadata().getName(), e.getMessage());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private Redaction redactionFor(Pod pod) {
        Secrets secrets = new KubernetesSecrets(client);
        return new Redaction(pod.getSpec().getInitContainers().stream()
                .flatMap(container -> container.getEnvFrom().stream())
                .flatMap(source ->
                        secrets
                                .read(
                                        pod.getMetadata().getNamespace(),
                                        source.getSecretRef().getName())
                                .stream())
                .flatMap(values -> values.values().stream())
                .toList());
    }
}
