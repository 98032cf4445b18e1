package dev.nexa.forge.operator.pods;

import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.launch.BackendNeeds;
import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Worker;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.ContainerBuilder;
import io.fabric8.kubernetes.api.model.IntOrString;
import io.fabric8.kubernetes.api.model.NodeSelectorRequirement;
import io.fabric8.kubernetes.api.model.NodeSelectorTerm;
import io.fabric8.kubernetes.api.model.NodeSelectorTermBuilder;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.OwnerReference;
import io.fabric8.kubernetes.api.model.PodSpec;
import io.fabric8.kubernetes.api.model.PodSpecBuilder;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.ServiceBuilder;
import io.fabric8.kubernetes.api.model.apps.Deployment;
import io.fabric8.kubernetes.api.model.apps.DeploymentBuilder;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudget;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudgetBuilder;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Builds the Kubernetes objects behind endpoints and warm workers. */
public final class LongRunningPods {
    private static final int PORT = 8080;
    private static final String REGION = "topology.kubernetes.io/region";

    private final ClusterSettings cluster;
    private final Tokens tokens;

    public LongRunningPods(ClusterSettings cluster, Tokens tokens) {
        this.cluster = cluster;
        this.tokens = tokens;
    }

    /** Returns why no Deployment can be built for this request, if none can. */
    public Optional<String> refusal(String tenant, ResourceRequest resources) {
        return resources.nodeCount() > 1
                ? Optional.of("resources.nodes: only a train, command or python step runs on several nodes")
                : cluster.refusal(tenant, resources);
    }

    /** With {@code replaceFirst}, an old replica may go before a new one is up. */
    public Deployment deployment(EndpointHost host, boolean replaceFirst) {
        return deployment(host, replaceFirst, false);
    }

    /** With {@code onBackend}, the agent runs in the image of the backend that serves what the engine cannot. */
    public Deployment deployment(EndpointHost host, boolean replaceFirst, boolean onBackend) {
        AgentPods pods = new AgentPods(cluster, tokens, host.key().tenant(), host.resources());
        return deployment(metadata(host), replica(pods, host, onBackend), pods.settings(), host.revision())
                .editSpec()
                .withReplicas(host.replicas())
                .withNewStrategy()
                .withType("RollingUpdate")
                .withNewRollingUpdate()
                .withMaxSurge(new IntOrString(1))
                .withMaxUnavailable(new IntOrString(replaceFirst ? 1 : 0))
                .endRollingUpdate()
                .endStrategy()
                .endSpec()
                .build();
    }

    private static PodSpec replica(AgentPods pods, EndpointHost host, boolean onBackend) {
        Grant grant = host.grant();
        ResourceRequest resources = host.resources();
        long drainSeconds = AgentProtocol.DRAIN.toSeconds();
        PodSpecBuilder pod = inRegion(pods.pod(resources), host.spec().region())
                .withTerminationGracePeriodSeconds(drainSeconds + BackendContainers.ROUTES_SECONDS);
        BackendContainers backends = new BackendContainers(pods);
        boolean vllm = Backend.foreign(host.spec().backend()).isPresent();
        if (!vllm || onBackend || host.pooled()) {
            ContainerBuilder server = pods.agent("server", host.mode(), grant, resources)
                    .addToEnv(AgentPods.variable(AgentProtocol.PORT_VARIABLE, String.valueOf(PORT)));
            if (vllm || onBackend) {
                Backend backend = vllm ? Backend.VLLM : BackendNeeds.toAnswer(resources);
                // A pool's members may have been deployed at different digests.
                server = backends.agent(
                        pod,
                        server,
                        backend,
                        host.pooled() ? backends.image(backend) : backends.image(backend, host.spec()));
            }
            return pod.withContainers(listening(server, "/healthz")).build();
        }
        backends.prepare(pod, Backend.VLLM);
        ResourceRequest converting = AgentPods.withoutGpus(resources);
        ContainerBuilder server =
                backends.vllm(host.endpoints().get(0), resources, pods.tokens().sign(grant), PORT, drainSeconds);
        return pod.withInitContainers(
                        pods.agent("export", "export", grant, converting).build())
                .withContainers(listening(server, "/health"))
                .build();
    }

    private static Container listening(ContainerBuilder server, String healthPath) {
        return server.addNewPort()
                .withName("http")
                .withContainerPort(PORT)
                .endPort()
                .withNewReadinessProbe()
                .withNewHttpGet()
                .withPath(healthPath)
                .withPort(new IntOrString(PORT))
                .endHttpGet()
                .withPeriodSeconds(2)
                .withTimeoutSeconds(10)
                .endReadinessProbe()
                .build();
    }

    public Service service(EndpointHost host) {
        return new ServiceBuilder()
                .withMetadata(metadata(host))
                .withNewSpec()
                .withSelector(PodNames.labels(host))
                .addNewPort()
                .withName("http")
                .withPort(PORT)
                .withTargetPort(new IntOrString(PORT))
                .endPort()
                .endSpec()
                .build();
    }

    /** Replicas are evicted one at a time. A stricter budget would keep a single replica's node from ever draining. */
    public PodDisruptionBudget disruptionBudget(EndpointHost host) {
        return new PodDisruptionBudgetBuilder()
                .withMetadata(metadata(host))
                .withNewSpec()
                .withMaxUnavailable(new IntOrString(1))
                .withUnhealthyPodEvictionPolicy("AlwaysAllow")
                .withNewSelector()
                .withMatchLabels(PodNames.labels(host))
                .endSelector()
                .endSpec()
                .build();
    }

    public String address(EndpointHost host) {
        return "http://" + host.key().name() + "." + host.key().tenant() + ".svc:" + PORT;
    }

    public Deployment deployment(Worker worker) {
        ResourceRequest resources = worker.getSpec().offered();
        ObjectMeta metadata = Metadata.ownedBy(
                worker, PodNames.ofWorker(worker.name()), PodNames.labels("worker", PodNames.WORKER, worker));
        AgentPods pods = new AgentPods(cluster, tokens, worker.tenant(), resources);
        PodSpec pod = pods.pod(resources)
                .withContainers(
                        pods.agent("agent", "warm", Grant.of(worker), resources).build())
                .build();
        return deployment(metadata, pod, pods.settings(), "")
                .editSpec()
                .withReplicas(1)
                .withNewStrategy()
                .withType("Recreate")
                .endStrategy()
                .endSpec()
                .build();
    }

    /** Requires a node of the region or one without the label, so that an unlabelled cluster accepts any region. */
    private static PodSpecBuilder inRegion(PodSpecBuilder pod, @Nullable String region) {
        if (region == null) {
            return pod;
        }
        List<NodeSelectorRequirement> gpuType = !pod.hasAffinity()
                ? List.of()
                : pod.buildAffinity()
                        .getNodeAffinity()
                        .getRequiredDuringSchedulingIgnoredDuringExecution()
                        .getNodeSelectorTerms()
                        .get(0)
                        .getMatchExpressions();
        NodeSelectorTerm within = new NodeSelectorTermBuilder()
                .withMatchExpressions(gpuType)
                .addToMatchExpressions(new NodeSelectorRequirement(REGION, "In", List.of(region)))
                .build();
        NodeSelectorTerm unlabelled = new NodeSelectorTermBuilder()
                .withMatchExpressions(gpuType)
                .addToMatchExpressions(new NodeSelectorRequirement(REGION, "DoesNotExist", List.of()))
                .build();
        return pod.withNewAffinity()
                .withNewNodeAffinity()
                .withNewRequiredDuringSchedulingIgnoredDuringExecution()
                .withNodeSelectorTerms(within, unlabelled)
                .endRequiredDuringSchedulingIgnoredDuringExecution()
                .addNewPreferredDuringSchedulingIgnoredDuringExecution()
                .withWeight(100)
                .withPreference(within)
                .endPreferredDuringSchedulingIgnoredDuringExecution()
                .endNodeAffinity()
                .endAffinity();
    }

    /** The garbage collector removes a pool's objects with the last of their owners. */
    private static ObjectMeta metadata(EndpointHost host) {
        ObjectMeta metadata = Metadata.of(host.key().tenant(), host.key().name(), PodNames.labels(host));
        for (ModelEndpoint endpoint : host.endpoints()) {
            OwnerReference owner = Metadata.reference(endpoint);
            owner.setController(!host.pooled());
            metadata.getOwnerReferences().add(owner);
        }
        return metadata;
    }

    /** Its Pods carry a hash of their spec and of {@code content}, so that either changing replaces them. */
    private static DeploymentBuilder deployment(
            ObjectMeta metadata, PodSpec pod, PodSettings settings, String content) {
        String hash = Sha256.of(content
                + Json.canonical(Json.CAMEL.valueToTree(List.of(pod, settings.labels(), settings.annotations()))));
        return new DeploymentBuilder()
                .withMetadata(metadata)
                .withNewSpec()
                .withRevisionHistoryLimit(1)
                .withNewSelector()
                .withMatchLabels(metadata.getLabels())
                .endSelector()
                .withNewTemplate()
                .withNewMetadata()
                .addToLabels(settings.labels())
                .addToLabels(metadata.getLabels())
                .addToAnnotations(settings.annotations())
                .addToAnnotations(PodNames.DESIRED, hash)
                .endMetadata()
                .withSpec(pod)
                .endTemplate()
                .endSpec();
    }
}
