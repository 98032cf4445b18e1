package dev.nexa.forge.operator.pods;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.operator.launch.BackendNeeds;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.protocol.GroupMember;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobImages;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.stages.CommandParams;
import dev.nexa.forge.stages.PythonParams;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.Trait;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.ContainerBuilder;
import io.fabric8.kubernetes.api.model.EnvFromSource;
import io.fabric8.kubernetes.api.model.EnvFromSourceBuilder;
import io.fabric8.kubernetes.api.model.EnvVar;
import io.fabric8.kubernetes.api.model.EnvVarBuilder;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.PodSpecBuilder;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.ServiceBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The Pod of one attempt, or one of its group. */
public final class JobPods {
    private static final String KUEUE = "kueue.x-k8s.io/";
    private static final int MASTER_PORT = 29500;

    /** This is enough for an agent that only moves files or waits for an endpoint. */
    private static final double HELPER_MEMORY_GB = 0.5;

    private static final double HELPER_CORES = 0.1;

    private final AgentPods pods;
    private final Job job;
    private final Attempt attempt;

    /** The attempt's resources must have no {@link ClusterSettings#refusal}. */
    public JobPods(ClusterSettings cluster, Tokens tokens, Job job, Attempt attempt) {
        this.pods = new AgentPods(cluster, tokens, job.tenant(), attempt.resources()).with(JobImages.of(job));
        this.job = job;
        this.attempt = attempt;
    }

    /** Returns the Pods of an attempt with several nodes. Their agents claim it under {@code id}. */
    public List<Pod> group(String id) {
        int nodes = attempt.resources().nodeCount();
        String service = PodNames.ofGroup(job, attempt.number());
        String master = hostname(0) + "." + service + "." + job.tenant() + ".svc";
        List<Pod> members = new ArrayList<>();
        for (int rank = 0; rank < nodes; rank++) {
            GroupMember member = new GroupMember(rank, nodes, master, MASTER_PORT);
            Pod pod = pod(
                    List.of(
                            AgentPods.variable(AgentProtocol.ID_VARIABLE, id),
                            AgentPods.variable(GroupMember.VARIABLE, member.text())),
                    member.variables(attempt.resources().gpus()));
            pod.getSpec().setHostname(hostname(rank));
            pod.getSpec().setSubdomain(service);
            ObjectMeta metadata = pod.getMetadata();
            metadata.setName(PodNames.of(job, attempt.number(), rank));
            metadata.getLabels().put(PodNames.GROUP, service);
            if (metadata.getLabels().containsKey(KUEUE + "queue-name")) {
                metadata.getLabels().put(KUEUE + "pod-group-name", id);
                metadata.getAnnotations().put(KUEUE + "pod-group-total-count", String.valueOf(nodes));
                // Kueue would otherwise hold the quota for a replacement, and the next attempt is another group.
                metadata.getAnnotations().put(KUEUE + "retriable-in-group", "false");
            }
            members.add(pod);
        }
        return members;
    }

    /** Returns the headless Service that gives a group's Pods their names in DNS, also while they are not ready. */
    public Service service() {
        String name = PodNames.ofGroup(job, attempt.number());
        return new ServiceBuilder()
                .withMetadata(Metadata.ownedBy(job, name, PodNames.labels("job", PodNames.JOB, job)))
                .withNewSpec()
                .withClusterIP("None")
                .withPublishNotReadyAddresses(true)
                .withSelector(Map.of(PodNames.GROUP, name))
                .endSpec()
                .build();
    }

    /** The agents of one Pod share a claim, under the Pod's uid. */
    public Pod single() {
        EnvVar id = new EnvVarBuilder()
                .withName(AgentProtocol.ID_VARIABLE)
                .withNewValueFrom()
                .withNewFieldRef()
                .withFieldPath("metadata.uid")
                .endFieldRef()
                .endValueFrom()
                .build();
        return pod(List.of(id), Map.of());
    }

    private static String hostname(int rank) {
        return "node-" + rank;
    }

    private Pod pod(List<EnvVar> forAgents, Map<String, String> forProgram) {
        Map<String, String> labels = new TreeMap<>(pods.settings().labels());
        labels.putAll(PodNames.labels("job", PodNames.JOB, job));
        Stream.of(Labels.PIPELINE, Labels.RUN, Labels.STEP)
                .forEach(key -> job.label(key).ifPresent(value -> labels.put(key, value)));
        PodSettings.named(pods.settings().kueueQueue()).ifPresent(queue -> labels.put(KUEUE + "queue-name", queue));
        ObjectMeta metadata = Metadata.ownedBy(job, PodNames.of(job, attempt.number(), 0), labels);
        metadata.setAnnotations(new TreeMap<>(pods.settings().annotations()));
        Grant grant = Grant.of(job, attempt.number());
        // A deploy step's resources are its endpoint's.
        ResourceRequest resources =
                Stages.has(job.getSpec(), Trait.STARTS_ENDPOINT) ? helperResources(attempt) : attempt.resources();
        PodSpecBuilder pod = pods.pod(resources)
                .withRestartPolicy("Never")
                .withTerminationGracePeriodSeconds(
                        job.getSpec().grace().plusMillis(999).toSeconds());
        if (!Stages.inOtherImage(job.getSpec())) {
            ContainerBuilder agent = pods.agent("agent", "attempt", grant, resources)
                    .addAllToEnv(forAgents)
                    .withEnvFrom(secrets(job));
            BackendContainers backends = new BackendContainers(pods);
            pod.withContainers(BackendNeeds.of(job, resources)
                    .map(backend -> backends.agent(pod, agent, backend, backends.image(backend)))
                    .orElse(agent)
                    .build());
        } else {
            ResourceRequest helper = helperResources(attempt);
            // Init containers run in order and stop at a failure, so outputs are collected only after a success.
            pod.withInitContainers(
                            pods.agent("fetch", "fetch", grant, helper)
                                    .addAllToEnv(forAgents)
                                    .build(),
                            command(resources, forProgram))
                    .withContainers(pods.agent("collect", "collect", grant, helper)
                            .addAllToEnv(forAgents)
                            .build());
            metadata.getAnnotations().put("kubectl.kubernetes.io/default-container", PodNames.COMMAND);
        }
        return new PodBuilder().withMetadata(metadata).withSpec(pod.build()).build();
    }

    private Container command(ResourceRequest resources, Map<String, String> ofGroup) {
        CommandParams params = Stages.get(job.getSpec().uses()).equals(Stages.PYTHON)
                ? PythonParams.command("python3", AgentPods.WORK)
                : Stages.COMMAND.read(job.getSpec().params());
        Map<String, String> variables = new TreeMap<>(ofGroup);
        variables.putAll(params.env());
        variables.putAll(CommandParams.variables(AgentPods.WORK));
        if (resources.gpus() == 0) {
            variables.keySet().removeAll(Set.of("NVIDIA_VISIBLE_DEVICES", "CUDA_VISIBLE_DEVICES"));
        }
        return pods.sized(PodNames.COMMAND, resources)
                .withImage(JobImages.of(job)
                        .getOrDefault(JobImages.OWN, job.getSpec().image()))
                // A node's cached copy may have come with another tenant's credentials.
                .withImagePullPolicy(pods.cluster().alwaysPullOwnImages() ? "Always" : null)
                .withCommand(params.command().stream().map(AgentPods::literal).toList())
                .addAllToEnv(variables.entrySet().stream()
                        .map(entry -> AgentPods.variable(entry.getKey(), entry.getValue()))
                        .toList())
                .withEnvFrom(secrets(job))
                .withTerminationMessagePolicy(messagePolicy(job))
                .build();
    }

    /** The end of its output would reach the Job's status, perhaps from the middle of a secret. */
    private static String messagePolicy(Job job) {
        return job.getSpec().secrets().isEmpty() ? "FallbackToLogsOnError" : "File";
    }

    private static ResourceRequest helperResources(Attempt attempt) {
        return new ResourceRequest(
                0,
                null,
                HELPER_MEMORY_GB,
                Math.min(HELPER_CORES, requireNonNullElse(attempt.resources().cpu(), HELPER_CORES)));
    }

    private static List<EnvFromSource> secrets(Job job) {
        return job.getSpec().secrets().stream()
                .map(name -> new EnvFromSourceBuilder()
                        .withNewSecretRef()
                        .withName(name)
                        .endSecretRef()
                        .build())
                .toList();
    }
}
