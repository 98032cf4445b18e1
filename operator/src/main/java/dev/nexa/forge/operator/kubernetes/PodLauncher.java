package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.pods.JobPods;
import dev.nexa.forge.operator.pods.LongRunningPods;
import dev.nexa.forge.operator.pods.PodReader;
import dev.nexa.forge.operator.pods.PodVariables;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.secrets.StepSecrets;
import dev.nexa.forge.platform.storage.CommandLogs;
import dev.nexa.forge.protocol.AgentProtocol.Serving;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.stages.Stages;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.net.HttpURLConnection;
import java.util.Optional;
import java.util.Set;

/** Runs attempts as Pods or on warm workers, and endpoints as Deployments. */
final class PodLauncher implements Launcher {
    private static final Set<Integer> REFUSALS =
            Set.of(HttpURLConnection.HTTP_BAD_REQUEST, HttpURLConnection.HTTP_FORBIDDEN, 422);

    private final KubernetesOperator.Dependencies parts;
    private final AttemptPods pods;
    private final PodGroups groups;
    private final WarmWorkers workers;
    private final EndpointDeployments endpoints;
    private final PodReader reader;
    private final Secrets secrets;
    private final PodProblemTimer timeout;

    PodLauncher(
            KubernetesClient client,
            OwnedObjects children,
            WarmWorkers workers,
            Rollouts rollouts,
            KubernetesOperator.Dependencies parts) {
        this.parts = parts;
        this.workers = workers;
        secrets = StepSecrets.fromEnvironment(client, System.getenv());
        reader = new PodReader(parts.cluster());
        pods = new AttemptPods(client, children, reader, new CommandLogs(parts.blobs()));
        endpoints = new EndpointDeployments(
                children, rollouts, new LongRunningPods(parts.cluster(), parts.tokens()), reader);
        timeout = new PodProblemTimer(parts.clock());
        groups = new PodGroups(pods, children, reader, timeout, parts.clock());
    }

    @Override
    public void interrupt(Job job) {
        if (Stages.inOtherImage(job.getSpec())) {
            pods.delete(ResourceKey.of(job));
        }
    }

    @Override
    public Observation start(Job job, Attempt attempt) {
        if (attempt.worker() != null) {
            return observe(job, attempt);
        }
        if (attempt.resources().slurm() != null) {
            return new Observation.Ended(
                    FailureReason.INVALID_SPEC,
                    "only local mode submits to Slurm; run `forge up` on a login node, or `forge worker` within a Slurm job");
        }
        Optional<String> refusal = parts.cluster().refusal(job.tenant(), attempt.resources());
        if (refusal.isPresent()) {
            return new Observation.Ended(FailureReason.INVALID_SPEC, refusal.get());
        }
        Optional<Observation.Ended> unsafe = PodVariables.refusal(job, attempt.resources(), secrets);
        if (unsafe.isPresent()) {
            return unsafe.get();
        }
        JobPods wanted = new JobPods(parts.cluster(), parts.tokens(), job, attempt);
        if (attempt.resources().nodeCount() > 1) {
            return groups.start(job, attempt, wanted);
        }
        ResourceKey pod = AttemptPods.key(job, attempt, 0);
        Optional<String> refused = pods.known(pod) ? Optional.empty() : pods.create(wanted.single());
        return refused.isPresent()
                ? timeout.observe(ResourceKey.of(job), pod.name(), refused.map(reader::refusal))
                : observe(job, attempt);
    }

    @Override
    public Observation observe(Job job, Attempt attempt) {
        ResourceKey key = ResourceKey.of(job);
        if (attempt.worker() != null) {
            return timeout.observe(
                    key, attempt.worker(), workers.problem(new ResourceKey(job.tenant(), attempt.worker())));
        }
        if (attempt.resources().nodeCount() > 1) {
            return groups.observe(job, attempt);
        }
        ResourceKey pod = AttemptPods.key(job, attempt, 0);
        return pods.state(pod)
                .map(state -> timeout.observe(key, pod.name(), state.problem()))
                .orElseGet(Observation.Absent::new);
    }

    @Override
    public void stop(ResourceKey job) {
        timeout.forget(job);
        pods.delete(job);
        groups.stop(job);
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
}
