package dev.nexa.forge.operator.pods;

import dev.nexa.forge.protocol.BackendFiles;
import dev.nexa.forge.protocol.BackendProtocol;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.JobImages;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.ResourceRequest;
import io.fabric8.kubernetes.api.model.ContainerBuilder;
import io.fabric8.kubernetes.api.model.PodSpecBuilder;
import io.fabric8.kubernetes.api.model.VolumeMount;
import io.fabric8.kubernetes.api.model.VolumeMountBuilder;
import java.util.Optional;

/** The containers of other projects' images. */
record BackendContainers(AgentPods pods) {
    static final int ROUTES_SECONDS = 10;

    private static final String AGENT = "/forge-agent";

    /** {@code key} is what the gateway presents. */
    ContainerBuilder vllm(ModelEndpoint endpoint, ResourceRequest resources, String key, int port, long drainSeconds) {
        Precision precision = endpoint.getSpec().precision();
        return inImage(pods.sized("server", resources), image(Backend.VLLM, endpoint.getSpec()))
                .withCommand("vllm", "serve", AgentPods.WORK + "/" + BackendFiles.MODEL)
                .withArgs(
                        "--port=" + port,
                        "--served-model-name=" + endpoint.name(),
                        "--tensor-parallel-size=" + Math.max(1, resources.gpus()),
                        "--dtype="
                                + (precision == null ? "auto" : precision == Precision.BF16 ? "bfloat16" : "float32"),
                        // Forge's engine is greedy by default too, so the endpoint gives the answers that evaluate
                        // scored.
                        "--override-generation-config={\"temperature\": 0}",
                        "--max-model-len=auto",
                        "--shutdown-timeout=" + drainSeconds)
                // It aborts what arrives after SIGTERM, so the routes to it must have gone by then.
                .withNewLifecycle()
                .withNewPreStop()
                .withNewExec()
                .withCommand("sleep", String.valueOf(ROUTES_SECONDS))
                .endExec()
                .endPreStop()
                .endLifecycle()
                .addToEnv(
                        AgentPods.variable("HOME", "/tmp"),
                        AgentPods.variable("VLLM_API_KEY", key),
                        AgentPods.variable("VLLM_SKIP_MODEL_NAME_VALIDATION", "1"));
    }

    /**
     * Has the Pod run an agent in the backend's image, which need not have Java: an init container copies the agent there.
     */
    ContainerBuilder agent(PodSpecBuilder pod, ContainerBuilder agent, Backend backend, String image) {
        String workerImage =
                pods.images().getOrDefault(JobImages.WORKER, pods.cluster().workerImage());
        VolumeMount copy =
                new VolumeMountBuilder().withName("agent").withMountPath(AGENT).build();
        pod.addNewVolume()
                .withName(copy.getName())
                .withNewEmptyDir()
                .endEmptyDir()
                .endVolume();
        pod.addToInitContainers(pods.sized("copy-agent", new ResourceRequest(0, null, 0.25, 0.1))
                .withImage(workerImage)
                .withImagePullPolicy(pods.cluster().imagePullPolicy())
                .withCommand("sh", "/opt/forge/bin/copy-agent", AGENT)
                .addToVolumeMounts(copy)
                .build());
        prepare(pod, backend);
        return inImage(agent, image)
                .withImagePullPolicy(null)
                .withCommand("sh", AGENT + "/forge/bin/forge-agent")
                .addToVolumeMounts(copy)
                .addToEnv(
                        AgentPods.variable("JAVA_HOME", AGENT + "/java"),
                        AgentPods.variable(BackendProtocol.pythonVariable(backend), "python3"));
    }

    String image(Backend backend) {
        return backend == Backend.VLLM
                ? pods.images().getOrDefault(JobImages.VLLM, pods.cluster().vllmImage())
                : pods.images().getOrDefault(JobImages.AXOLOTL, pods.cluster().axolotlImage());
    }

    /** A tenant can write the spec, so it chooses only among the digests of the administrator's image. */
    String image(Backend backend, ModelEndpointSpec spec) {
        String configured = image(backend);
        return Optional.ofNullable(spec.image())
                .filter(pinned -> pinned.startsWith(configured + "@"))
                .orElse(configured);
    }

    /** vLLM's image supports another user than root only as a member of group 0, which OpenShift gives by itself. */
    void prepare(PodSpecBuilder pod, Backend backend) {
        if (backend == Backend.VLLM && pods.cluster().fixedUserIds()) {
            pod.editSecurityContext().withSupplementalGroups(0L).endSecurityContext();
        }
    }

    private static ContainerBuilder inImage(ContainerBuilder container, String image) {
        // The images know no user of the Pod's id, and PyTorch asks for a name.
        return container
                .withImage(image)
                .addToEnv(
                        AgentPods.variable("USER", "forge"),
                        AgentPods.variable("HF_HOME", "/tmp/huggingface"),
                        AgentPods.variable("HF_HUB_OFFLINE", "1"),
                        AgentPods.variable("DO_NOT_TRACK", "1"));
    }
}
