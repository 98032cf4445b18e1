package dev.nexa.forge.operator.pods;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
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
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.PodSpecBuilder;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The Pod of one attempt. */
public final class JobPods {
    private static final String KUEUE_QUEUE = "kueue.x-k8s.io/queue-name";

    /** This is enough for an agent that only moves files or waits for an endpoint. */
    private static final double HELPER_MEMORY_GB = 0.5;

    private static final double HELPER_CORES = 0.1;

    private final AgentPods pods;

    public JobPods(ClusterSettings cluster, Tokens tokens) {
        this.pods = new AgentPods(cluster, tokens);
    }

    public Pod of(Job job, Attempt attempt) {
        Map<String, String> labels = PodNames.labels("job", PodNames.JOB, job);
        Stream.of(Labels.PIPELINE, Labels.RUN, Labels.STEP)
                .forEach(key -> job.label(key).ifPresent(value -> labels.put(key, value)));
        if (!pods.cluster().kueueQueue().isEmpty()) {
            labels.put(KUEUE_QUEUE, pods.cluster().kueueQueue());
        }
        ObjectMeta metadata = Metadata.ownedBy(job, PodNames.of(job, attempt.number()), labels);
        Grant grant = Grant.of(job, attempt.number());
        // A deploy step's resources are its endpoint's.
        ResourceRequest resources =
                Stages.has(job.getSpec(), Trait.STARTS_ENDPOINT) ? helperResources(attempt) : attempt.resources();
        PodSpecBuilder pod = pods.pod(resources)
                .withRestartPolicy("Never")
                .withTerminationGracePeriodSeconds(
                        job.getSpec().grace().plusMillis(999).toSeconds());
        if (!Stages.inOtherImage(job.getSpec())) {
            pod.withContainers(agent(job, "agent", "attempt", grant, resources)
                    .withEnvFrom(secrets(job))
                    .build());
        } else {
            boolean axolotl = job.getSpec().image() == null;
            // Around Axolotl the agents convert the model, for which they need its memory but no GPU.
            ResourceRequest helper = axolotl ? AgentPods.withoutGpus(resources) : helperResources(attempt);
            Container work = axolotl
                    ? new BackendContainers(pods.with(JobImages.of(job)))
                            .axolotl(resources)
                            .withEnvFrom(secrets(job))
                            .withTerminationMessagePolicy(messagePolicy(job))
                            .build()
                    : command(job, resources);
            // Init containers run in order and stop at a failure, so outputs are collected only after a success.
            pod.withInitContainers(agent(job, "fetch", "fetch", grant, helper).build(), work)
                    .withContainers(
                            agent(job, "collect", "collect", grant, helper).build());
            metadata.setAnnotations(Map.of("kubectl.kubernetes.io/default-container", PodNames.COMMAND));
        }
        return new PodBuilder().withMetadata(metadata).withSpec(pod.build()).build();
    }

    /** The agents of one Pod share a claim, under the Pod's uid. */
    private ContainerBuilder agent(Job job, String name, String mode, Grant grant, ResourceRequest resources) {
        return pods.with(JobImages.of(job))
                .agent(name, mode, grant, resources)
                .addNewEnv()
                .withName(AgentProtocol.ID_VARIABLE)
                .withNewValueFrom()
                .withNewFieldRef()
                .withFieldPath("metadata.uid")
                .endFieldRef()
                .endValueFrom()
                .endEnv();
    }

    private Container command(Job job, ResourceRequest resources) {
        CommandParams params = Stages.get(job.getSpec().uses()).equals(Stages.PYTHON)
                ? PythonParams.command("python3", AgentPods.WORK)
                : Stages.COMMAND.read(job.getSpec().params());
        Map<String, String> variables = new TreeMap<>(params.env());
        variables.putAll(CommandParams.variables(AgentPods.WORK));
        if (resources.gpus() == 0) {
            variables.keySet().removeAll(Set.of("NVIDIA_VISIBLE_DEVICES", "CUDA_VISIBLE_DEVICES"));
        }
        return pods.sized(PodNames.COMMAND, resources)
                .withImage(JobImages.of(job)
                        .getOrDefault(JobImages.OWN, job.getSpec().image()))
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
