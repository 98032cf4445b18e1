package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.pods.JobPods;
import dev.nexa.forge.operator.pods.LongRunningPods;
import dev.nexa.forge.operator.pods.PodNames;
import dev.nexa.forge.operator.pods.PodProblem;
import dev.nexa.forge.operator.pods.PodReader;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.storage.CommandLogs;
import dev.nexa.forge.protocol.AgentProtocol.Serving;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.secrets.KubernetesSecrets;
import dev.nexa.forge.secrets.Redaction;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.stages.Stages;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs attempts as Pods or on warm workers, and endpoints as Deployments. */
final class PodLauncher implements Launcher {
    private static final Logger LOG = LoggerFactory.getLogger(PodLauncher.class);
    private static final Set<Integer> REFUSALS =
            Set.of(HttpURLConnection.HTTP_BAD_REQUEST, HttpURLConnection.HTTP_FORBIDDEN, 422);
    private static final int MAX_LOG_LINES = 100_000;
    private static final int MAX_LOG_BYTES = 16 << 20;
    private static final int MAX_TOMBSTONES = 1_000;

    private final KubernetesClient client;
    private final OwnedObjects children;
    private final WarmWorkers workers;
    private final CommandLogs logs;
    private final JobPods jobPods;
    private final EndpointDeployments endpoints;
    private final PodReader reader;
    private final PodProblemTimer timeout;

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

    PodLauncher(
            KubernetesClient client,
            OwnedObjects children,
            WarmWorkers workers,
            Rollouts rollouts,
            KubernetesOperator.Dependencies parts) {
        this.client = client;
        this.children = children;
        this.workers = workers;
        logs = new CommandLogs(parts.blobs());
        jobPods = new JobPods(parts.cluster(), parts.tokens());
        reader = new PodReader(parts.cluster());
        endpoints = new EndpointDeployments(
                children, rollouts, new LongRunningPods(parts.cluster(), parts.tokens()), reader);
        timeout = new PodProblemTimer(parts.clock());
        children.pods.listen((pod, deleted) -> {
            if (deleted || pod.getMetadata().getDeletionTimestamp() != null) {
                deletions.put(
                        new ResourceKey(
                                pod.getMetadata().getNamespace(),
                                pod.getMetadata().getName()),
                        reader.gone(pod));
            }
        });
    }

    @Override
    public void interrupt(Job job) {
        if (Stages.inOtherImage(job.getSpec())) {
            deletePods(ResourceKey.of(job));
        }
    }

    @Override
    public Observation start(Job job, Attempt attempt) {
        Observation seen = observe(job, attempt, false);
        if (!(seen instanceof Observation.Absent)) {
            return seen;
        }
        Pod pod = jobPods.of(job, attempt);
        try {
            children.pods.note(client.resource(pod).create());
        } catch (KubernetesClientException e) {
            if (e.getCode() != HttpURLConnection.HTTP_CONFLICT
                    || String.valueOf(e.getMessage()).contains("resourcequotas")) {
                return timeout.observe(
                        ResourceKey.of(job), pod.getMetadata().getName(), Optional.of(reader.refusal(refusal(e))));
            }
        }
        return observe(job, attempt, true);
    }

    @Override
    public Observation observe(Job job, Attempt attempt) {
        return observe(job, attempt, true);
    }

    private Observation observe(Job job, Attempt attempt, boolean expected) {
        ResourceKey key = ResourceKey.of(job);
        if (attempt.worker() != null) {
            return timeout.observe(
                    key, attempt.worker(), workers.problem(new ResourceKey(job.tenant(), attempt.worker())));
        }
        String name = PodNames.of(job, attempt.number());
        Optional<Pod> pod = children.pods.get(job.tenant(), name);
        PodProblem gone = deletions.get(new ResourceKey(job.tenant(), name));
        if (pod.isEmpty() && gone != null) {
            return timeout.observe(key, name, Optional.of(gone));
        }
        if (pod.isEmpty() && expected) {
            // The watch may be stale, so the Pod is read again before the attempt is given up.
            pod = Optional.ofNullable(
                    client.pods().inNamespace(job.tenant()).withName(name).get());
        }
        return pod.map(found -> timeout.observe(key, name, reader.problem(found)))
                .orElseGet(Observation.Absent::new);
    }

    @Override
    public void stop(ResourceKey job) {
        timeout.forget(job);
        deletePods(job);
    }

    /** The kubelet sends SIGTERM, and SIGKILL after the grace period. */
    private void deletePods(ResourceKey job) {
        for (Pod pod : children.pods.list(job.tenant(), Map.of(PodNames.JOB, job.name()))) {
            ResourceKey key = new ResourceKey(job.tenant(), pod.getMetadata().getName());
            if (pod.getMetadata().getDeletionTimestamp() == null && !deletions.containsKey(key)) {
                saveCommandLog(pod);
                client.resource(pod).delete();
                deletions.put(key, reader.gone(pod));
            }
        }
    }

    @Override
    public Serving serve(EndpointHost host) {
        return endpoints.serve(host);
    }

    @Override
    public Set<ResourceKey> hostsOf(ResourceKey endpoint) {
        return endpoints.hostsOf(endpoint);
    }

    @Override
    public void remove(ResourceKey host) {
        endpoints.remove(host);
    }

    @Override
    public void stopServing(ResourceKey endpoint) {
        // The garbage collector follows the owner references.
    }

    /** Returns Kubernetes' message if it rejected the object. Any other failure may be transient, and is rethrown. */
    static String refusal(KubernetesClientException failure) {
        if (!REFUSALS.contains(failure.getCode()) || failure.getStatus() == null) {
            throw failure;
        }
        return failure.getStatus().getMessage();
    }

    /** No agent sees the output of a user's own image, so it is copied from Kubernetes before the Pod goes. */
    private void saveCommandLog(Pod pod) {
        boolean ran = pod.getStatus() != null
                && pod.getStatus().getInitContainerStatuses().stream()
                        .anyMatch(container -> container.getName().equals(PodNames.COMMAND)
                                && container.getState().getWaiting() == null);
        if (!ran) {
            return;
        }
        String name = pod.getMetadata().getName();
        try {
            String text = client.pods()
                    .resource(pod)
                    .inContainer(PodNames.COMMAND)
                    .limitBytes(MAX_LOG_BYTES)
                    .tailingLines(MAX_LOG_LINES)
                    .withReadyWaitTimeout(0)
                    .getLog();
            int attempt = Integer.parseInt(name.substring(name.lastIndexOf('-') + 1));
            logs.put(
                    pod.getMetadata().getNamespace(),
                    pod.getMetadata().getOwnerReferences().get(0).getUid(),
                    attempt,
                    redactionFor(pod).apply(text));
        } catch (KubernetesClientException e) {
            LOG.warn("The log of Pod {} is lost: {}", name, e.getMessage());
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
