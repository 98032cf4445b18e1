package dev.nexa.forge.operator.pods;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.BackendProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.JobImages;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.sources.VolumeLocation;
import io.fabric8.kubernetes.api.model.ContainerBuilder;
import io.fabric8.kubernetes.api.model.EnvVar;
import io.fabric8.kubernetes.api.model.LocalObjectReference;
import io.fabric8.kubernetes.api.model.PodSpecBuilder;
import io.fabric8.kubernetes.api.model.Quantity;
import io.fabric8.kubernetes.api.model.ResourceRequirementsBuilder;
import io.fabric8.kubernetes.api.model.SecurityContext;
import io.fabric8.kubernetes.api.model.SecurityContextBuilder;
import io.fabric8.kubernetes.api.model.Toleration;
import io.fabric8.kubernetes.api.model.Volume;
import io.fabric8.kubernetes.api.model.VolumeBuilder;
import io.fabric8.kubernetes.api.model.VolumeMount;
import io.fabric8.kubernetes.api.model.VolumeMountBuilder;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** What every Pod of ours has in common: the agent's container, volumes, placement and the restricted security level. */
record AgentPods(ClusterSettings cluster, Tokens tokens, PodSettings settings, Map<String, String> images) {
    static final String WORK = "/forge";

    /** This keeps the administrator's volumes apart from ours. */
    private static final String EXTRA = "extra-";

    private static final String GPU = "nvidia.com/gpu";
    private static final String MODEL_CACHE = "/model-cache";
    private static final long TERMINATION_GRACE_SECONDS = 30;

    /** The request chooses the profile. */
    AgentPods(ClusterSettings cluster, Tokens tokens, String tenant, ResourceRequest resources) {
        this(cluster, tokens, cluster.settingsFor(tenant, resources), Map.of());
    }

    /** Returns a copy that uses a job's resolved images, keyed by role, instead of their tags. */
    AgentPods with(Map<String, String> resolved) {
        return new AgentPods(cluster, tokens, settings, resolved);
    }

    ContainerBuilder agent(String name, String mode, Grant grant, ResourceRequest resources) {
        ContainerBuilder container = sized(name, resources)
                .withImage(
                        resources.gpus() > 0
                                ? images.getOrDefault(JobImages.GPU_WORKER, cluster.gpuWorkerImage())
                                : images.getOrDefault(JobImages.WORKER, cluster.workerImage()))
                .withImagePullPolicy(cluster.imagePullPolicy())
                .withArgs(mode)
                .withSecurityContext(restricted(true))
                .addToEnv(
                        variable(AgentProtocol.SERVER_VARIABLE, cluster.apiUrl()),
                        variable(AgentProtocol.TOKEN_VARIABLE, tokens.sign(grant)),
                        variable(AgentProtocol.WORK_VARIABLE, WORK),
                        variable(AgentProtocol.ECHO_VARIABLE, "true"),
                        variable(BackendProtocol.IN_POD_VARIABLE, "true"),
                        variable("HOME", "/tmp"),
                        variable("FORGE_MODEL_CACHE", MODEL_CACHE))
                .addToVolumeMounts(mount("tmp", "/tmp"), mount("model-cache", MODEL_CACHE));
        new TreeMap<>(cluster.egress()).forEach((variable, value) -> container.addToEnv(variable(variable, value)));
        container.addToEnv(variable(
                VolumeLocation.MOUNTS_VARIABLE,
                settings.volumes().entrySet().stream()
                        .filter(volume -> volume.getValue().claim() != null)
                        .map(volume -> volume.getKey() + "=" + volume.getValue().mountPath())
                        .sorted()
                        .collect(Collectors.joining(":"))));
        if (!cluster.modelsClaim().isEmpty()) {
            container.addToVolumeMounts(
                    mount("models", "/models").toBuilder().withReadOnly(true).build());
        }
        return container;
    }

    /**
     * Returns a container with what was asked for. Memory is also a limit, so that one step cannot starve its
     * neighbours.
     */
    ContainerBuilder sized(String name, ResourceRequest resources) {
        ResourceRequirementsBuilder needs = new ResourceRequirementsBuilder();
        if (resources.cpu() != null) {
            Quantity cores = new Quantity((long) Math.ceil(resources.cpu() * 1000) + "m");
            needs.addToRequests("cpu", cores);
            if (Boolean.TRUE.equals(settings.limitCpu())) {
                needs.addToLimits("cpu", cores);
            }
        }
        if (settings.ephemeralStorageGb() != null) {
            Quantity disk = mebibytes(settings.ephemeralStorageGb());
            needs.addToRequests("ephemeral-storage", disk).addToLimits("ephemeral-storage", disk);
        }
        if (resources.memoryGb() != null) {
            needs.addToRequests("memory", mebibytes(resources.memoryGb()))
                    .addToLimits("memory", mebibytes(resources.memoryGb()));
        }
        ContainerBuilder container = new ContainerBuilder()
                .withName(name)
                .withTerminationMessagePolicy("FallbackToLogsOnError")
                .withSecurityContext(restricted(false))
                .addToVolumeMounts(mount("work", WORK), mount("shm", "/dev/shm"));
        settings.env().forEach((variable, value) -> container.addToEnv(variable(variable, value)));
        settings.volumes()
                .forEach((volume, place) ->
                        container.addToVolumeMounts(mount(EXTRA + volume, place.mountPath()).toBuilder()
                                .withSubPath(place.subPath())
                                .withReadOnly(place.readOnly())
                                .build()));
        if (resources.gpus() > 0) {
            needs.addToLimits(GPU, new Quantity(String.valueOf(resources.gpus())));
        } else {
            // A CUDA image otherwise gets every GPU of its node, without the scheduler knowing.
            container.addToEnv(variable("NVIDIA_VISIBLE_DEVICES", "void"), variable("CUDA_VISIBLE_DEVICES", ""));
        }
        return container.withResources(needs.build());
    }

    PodSpecBuilder pod(ResourceRequest resources) {
        Long user = cluster.fixedUserIds() ? cluster.runAsUser() : null;
        PodSpecBuilder pod = new PodSpecBuilder()
                .withServiceAccountName(
                        PodSettings.named(settings.serviceAccountName()).orElse(null))
                .withPriorityClassName(
                        PodSettings.named(settings.priorityClassName()).orElse(null))
                .withTolerations(settings.tolerations().stream()
                        .map(given -> Json.CAMEL.convertValue(given, Toleration.class))
                        .toList())
                .withAutomountServiceAccountToken(false)
                .withEnableServiceLinks(false)
                .withTerminationGracePeriodSeconds(TERMINATION_GRACE_SECONDS)
                .withNodeSelector(new TreeMap<>(settings.nodeSelector()))
                .withImagePullSecrets(cluster.imagePullSecrets().stream()
                        .map(LocalObjectReference::new)
                        .toList())
                .withNewSecurityContext()
                .withRunAsNonRoot(true)
                .withRunAsUser(user)
                .withRunAsGroup(user)
                .withFsGroup(user)
                .withFsGroupChangePolicy("OnRootMismatch")
                .withNewSeccompProfile()
                .withType("RuntimeDefault")
                .endSeccompProfile()
                .endSecurityContext()
                .addToVolumes(
                        emptyDir("work"),
                        emptyDir("tmp"),
                        new VolumeBuilder()
                                .withName("shm")
                                .withNewEmptyDir()
                                .withMedium("Memory")
                                .withSizeLimit(mebibytes(cluster.shmSizeGb()))
                                .endEmptyDir()
                                .build(),
                        cluster.modelCacheClaim().isEmpty()
                                ? emptyDir("model-cache")
                                : claim("model-cache", cluster.modelCacheClaim()));
        if (!cluster.modelsClaim().isEmpty()) {
            pod.addToVolumes(claim("models", cluster.modelsClaim()));
        }
        settings.volumes().forEach((name, source) -> pod.addToVolumes(volume(EXTRA + name, source)));
        return resources.gpus() > 0 ? onGpuNode(pod, resources.gpuType()) : pod;
    }

    /** Returns the same memory and cores without the GPUs, for an agent that converts a model on the CPU. */
    static ResourceRequest withoutGpus(ResourceRequest resources) {
        return new ResourceRequest(0, null, resources.memoryGb(), resources.cpu());
    }

    /** Kubernetes expands {@code $(NAME)} and {@code $$} in commands and variables; this keeps the text as it is. */
    static String literal(String text) {
        return text.replace("$", "$$");
    }

    static EnvVar variable(String name, String value) {
        return new EnvVar(name, literal(value), null);
    }

    private PodSpecBuilder onGpuNode(PodSpecBuilder pod, @Nullable String type) {
        pod.addNewToleration()
                .withKey(GPU)
                .withOperator("Exists")
                .withEffect("NoSchedule")
                .endToleration();
        if (!cluster.runtimeClassName().isEmpty()) {
            pod.withRuntimeClassName(cluster.runtimeClassName());
        }
        if (type != null) {
            pod.withNewAffinity()
                    .withNewNodeAffinity()
                    .withNewRequiredDuringSchedulingIgnoredDuringExecution()
                    .addNewNodeSelectorTerm()
                    .addNewMatchExpression()
                    .withKey(cluster.gpuTypeLabel())
                    .withOperator("In")
                    .withValues(labelValues(type))
                    .endMatchExpression()
                    .endNodeSelectorTerm()
                    .endRequiredDuringSchedulingIgnoredDuringExecution()
                    .endNodeAffinity()
                    .endAffinity();
        }
        return pod;
    }

    /** A type that is not in the table is taken to be the label's value itself. */
    private List<String> labelValues(String type) {
        return cluster.gpuTypes().entrySet().stream()
                .filter(known -> known.getKey().equalsIgnoreCase(type))
                .map(Map.Entry::getValue)
                .findFirst()
                .orElse(List.of(type));
    }

    private static SecurityContext restricted(boolean readOnly) {
        return new SecurityContextBuilder()
                .withAllowPrivilegeEscalation(false)
                .withReadOnlyRootFilesystem(readOnly)
                .withNewCapabilities()
                .withDrop("ALL")
                .endCapabilities()
                .build();
    }

    private static Quantity mebibytes(double gibibytes) {
        return new Quantity((long) Math.ceil(gibibytes * 1024) + "Mi");
    }

    private static VolumeMount mount(String name, String path) {
        return new VolumeMountBuilder().withName(name).withMountPath(path).build();
    }

    private static Volume emptyDir(String name) {
        return new VolumeBuilder()
                .withName(name)
                .withNewEmptyDir()
                .endEmptyDir()
                .build();
    }

    private static Volume volume(String name, PodSettings.Mount source) {
        if (source.claim() != null) {
            return claim(name, source.claim());
        }
        VolumeBuilder volume = new VolumeBuilder().withName(name);
        return source.secret() != null
                ? volume.withNewSecret()
                        .withSecretName(source.secret())
                        .endSecret()
                        .build()
                : volume.withNewConfigMap()
                        .withName(source.configMap())
                        .endConfigMap()
                        .build();
    }

    private static Volume claim(String name, String claim) {
        return new VolumeBuilder()
                .withName(name)
                .withNewPersistentVolumeClaim()
                .withClaimName(claim)
                .endPersistentVolumeClaim()
                .build();
    }
}
