package dev.nexa.forge.operator.pods;

import dev.nexa.forge.protocol.BackendFiles;
import dev.nexa.forge.resources.JobImages;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.ResourceRequest;
import io.fabric8.kubernetes.api.model.ContainerBuilder;
import java.util.Optional;

/** The containers of other projects' images. An agent before each has written its model and configuration. */
record BackendContainers(AgentPods pods) {
    static final int ROUTES_SECONDS = 10;

    /** {@code key} is what the gateway presents. */
    ContainerBuilder vllm(ModelEndpoint endpoint, ResourceRequest resources, String key, int port, long drainSeconds) {
        Precision precision = endpoint.getSpec().precision();
        // A tenant can write the spec, so it chooses only among the digests of the administrator's image.
        String configured = pods.cluster().vllmImage();
        String image = Optional.ofNullable(endpoint.getSpec().image())
                .filter(pinned -> pinned.startsWith(configured + "@"))
                .orElse(configured);
        return foreign("server", image, resources)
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
                        AgentPods.variable("VLLM_API_KEY", key),
                        AgentPods.variable("VLLM_SKIP_MODEL_NAME_VALIDATION", "1"));
    }

    /** It has the name of a command's container, so that its log and its failures are reported as a command's are. */
    ContainerBuilder axolotl(ResourceRequest resources) {
        return foreign(
                        PodNames.COMMAND,
                        pods.images()
                                .getOrDefault(JobImages.AXOLOTL, pods.cluster().axolotlImage()),
                        resources)
                .withCommand("axolotl", "train", AgentPods.WORK + "/" + BackendFiles.AXOLOTL_CONFIG)
                .withWorkingDir(AgentPods.WORK);
    }

    private ContainerBuilder foreign(String name, String image, ResourceRequest resources) {
        // The images are made for root, and know no user of the Pod's id. PyTorch asks for a name and a home.
        return pods.sized(name, resources)
                .withImage(image)
                .addToEnv(
                        AgentPods.variable("HOME", "/tmp"),
                        AgentPods.variable("USER", "forge"),
                        AgentPods.variable("HF_HOME", "/tmp/huggingface"),
                        AgentPods.variable("HF_HUB_OFFLINE", "1"),
                        AgentPods.variable("DO_NOT_TRACK", "1"));
    }
}
