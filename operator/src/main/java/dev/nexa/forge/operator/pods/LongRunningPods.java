package dev.nexa.forge.operator.pods;

import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.Worker;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.ContainerBuilder;
import io.fabric8.kubernetes.api.model.IntOrString;
import io.fabric8.kubernetes.api.model.NodeSelectorRequirement;
import io.fabric8.kubernetes.api.model.NodeSelectorTerm;
import io.fabric8.kubernetes.api.model.NodeSelectorTermBuilder;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.PodSpec;
import io.fabric8.kubernetes.api.model.PodSpecBuilder;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.ServiceBuilder;
import io.fabric8.kubernetes.api.model.apps.Deployment;
import io.fabric8.kubernetes.api.model.apps.DeploymentBuilder;
import io.fabric8.kubernetes.api.model.autoscaling.v2.HorizontalPodAutoscaler;
import io.fabric8.kubernetes.api.model.autoscaling.v2.HorizontalPodAutoscalerBuilder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Builds the Kubernetes objects behind endpoints and warm workers. */
public final class LongRunningPods {
    private static final int PORT = 8080;
    private static final String REGION = "topology.kubernetes.io/region";

    private final AgentPods pods;

    public LongRunningPods(ClusterSettings cluster, Tokens tokens) {
        this.pods = new AgentPods(cluster, tokens);
    }

    /**
     * It names no number of replicas, which is the autoscaler's to set.
     *
     * @param replaceFirst whether an old replica may go before a new one is up
     */
    public Deployment deployment(ModelEndpoint endpoint, ResourceRequest resources, boolean replaceFirst) {
        ModelEndpointSpec spec = endpoint.getSpec();
        return deployment(
                        metadata(endpoint),
                        replica(endpoint, resources),
                        spec.checkpoint() + " " + spec.deployment()
                                + (spec.precision() == null ? "" : spec.precision())
                                + (spec.quantize() == null ? "" : spec.quantize())
                                + (spec.jsonSchema() == null ? "" : Sha256.of(spec.jsonSchema())))
                .editSpec()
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

    private PodSpec replica(ModelEndpoint endpoint, ResourceRequest resources) {
        Grant grant = Grant.of(endpoint);
        long drainSeconds = AgentProtocol.DRAIN.toSeconds();
        PodSpecBuilder pod = inRegion(pods.pod(resources), endpoint.getSpec().region())
                .withTerminationGracePeriodSeconds(drainSeconds + BackendContainers.ROUTES_SECONDS);
        if (Backend.foreign(endpoint.getSpec().backend()).isEmpty()) {
            ContainerBuilder server = pods.agent("server", "serve", grant, resources)
                    .addToEnv(AgentPods.variable(AgentProtocol.PORT_VARIABLE, String.valueOf(PORT)));
            return pod.withContainers(listening(server, "/healthz")).build();
        }
        ResourceRequest converting = AgentPods.withoutGpus(resources);
        ContainerBuilder server = new BackendContainers(pods)
                .vllm(endpoint, resources, pods.tokens().sign(grant), PORT, drainSeconds);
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

    public Service service(ModelEndpoint endpoint) {
        return new ServiceBuilder()
                .withMetadata(metadata(endpoint))
                .withNewSpec()
                .withSelector(metadata(endpoint).getLabels())
                .addNewPort()
                .withName("http")
                .withPort(PORT)
                .withTargetPort(new IntOrString(PORT))
                .endPort()
                .endSpec()
                .build();
    }

    public HorizontalPodAutoscaler autoscaler(ModelEndpoint endpoint) {
        return new HorizontalPodAutoscalerBuilder()
                .withMetadata(metadata(endpoint))
                .withNewSpec()
                .withNewScaleTargetRef("apps/v1", "Deployment", PodNames.ofEndpoint(endpoint.name()))
                .withMinReplicas(endpoint.getSpec().minReplicas())
                .withMaxReplicas(endpoint.getSpec().maxReplicas())
                .addNewMetric()
                .withType("Resource")
                .withNewResource()
                .withName("cpu")
                .withNewTarget()
                .withType("Utilization")
                .withAverageUtilization(pods.cluster().targetCpuPercent())
                .endTarget()
                .endResource()
                .endMetric()
                .endSpec()
                .build();
    }

    public String address(ModelEndpoint endpoint) {
        return "http://" + PodNames.ofEndpoint(endpoint.name()) + "." + endpoint.tenant() + ".svc:" + PORT;
    }

    public Deployment deployment(Worker worker) {
        ResourceRequest resources = worker.getSpec().offered();
        ObjectMeta metadata = Metadata.ownedBy(
                worker, PodNames.ofWorker(worker.name()), PodNames.labels("worker", PodNames.WORKER, worker));
        PodSpec pod = pods.pod(resources)
                .withContainers(
                        pods.agent("agent", "warm", Grant.of(worker), resources).build())
                .build();
        return deployment(metadata, pod, "")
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

    private static ObjectMeta metadata(ModelEndpoint endpoint) {
        return Metadata.ownedBy(
                endpoint,
                PodNames.ofEndpoint(endpoint.name()),
                PodNames.labels("endpoint", PodNames.ENDPOINT, endpoint));
    }

    /** Its Pods carry a hash of their spec and of {@code content}, so that either changing replaces them. */
    private static DeploymentBuilder deployment(ObjectMeta metadata, PodSpec pod, String content) {
        String hash = Sha256.of(content + Json.canonical(Json.CAMEL.valueToTree(pod)));
        return new DeploymentBuilder()
                .withMetadata(metadata)
                .withNewSpec()
                .withRevisionHistoryLimit(1)
                .withNewSelector()
                .withMatchLabels(metadata.getLabels())
                .endSelector()
                .withNewTemplate()
                .withNewMetadata()
                .withLabels(metadata.getLabels())
                .addToAnnotations(PodNames.DESIRED, hash)
                .endMetadata()
                .withSpec(pod)
                .endTemplate()
                .endSpec();
    }
}
