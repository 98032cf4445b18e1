package dev.nexa.forge.operator.pods;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.Fixtures;
import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ResourceRequest;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.EnvVar;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodSpec;
import io.fabric8.kubernetes.api.model.Quantity;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class JobPodsTest {
    private static Pod pod(String settings, String spec, ResourceRequest resources) {
        return pods(settings, spec, resources).single();
    }

    private static JobPods pods(String settings, String spec, ResourceRequest resources) {
        Job job = Job.of(Fixtures.stored("job"), Fixtures.read(spec, JobSpec.class));
        return new JobPods(
                Fixtures.cluster(settings),
                Fixtures.TOKENS,
                job,
                AttemptBuilder.builder().number(1).resources(resources).build());
    }

    private static Map<String, String> variables(Container container) {
        return container.getEnv().stream()
                .collect(Collectors.toMap(EnvVar::getName, variable -> String.valueOf(variable.getValue())));
    }

    @Test
    void aGpuStepGetsItsGpusAndANodeOfItsType() {
        Pod pod = pod(
                ", 'runtimeClassName': 'nvidia', 'gpuTypes': {'A100': ['A100-40', 'A100-80']}, 'defaults': {'kueueQueue': 'ml'}, 'shmSizeGb': 2, 'modelCacheClaim': 'cache'",
                "{'uses': 'train', 'secrets': ['hub']}",
                new ResourceRequest(2, "a100", 16.0, 1.5));
        PodSpec spec = pod.getSpec();
        Container agent = spec.getContainers().get(0);
        assertThat(agent.getImage()).isEqualTo("worker-cuda");
        assertThat(agent.getResources().getLimits())
                .isEqualTo(Map.of("nvidia.com/gpu", new Quantity("2"), "memory", new Quantity("16Gi")));
        assertThat(agent.getResources().getRequests()).containsEntry("cpu", new Quantity("1500m"));
        assertThat(agent.getEnvFrom())
                .extracting(source -> source.getSecretRef().getName())
                .containsExactly("hub");
        assertThat(variables(agent)).doesNotContainKey("NVIDIA_VISIBLE_DEVICES");
        assertThat(spec.getRuntimeClassName()).isEqualTo("nvidia");
        assertThat(spec.getTolerations())
                .extracting(toleration -> toleration.getKey())
                .containsExactly("nvidia.com/gpu");
        assertThat(Json.CAMEL.valueToTree(spec.getAffinity()).toString())
                .contains("nvidia.com/gpu.product", "[\"A100-40\",\"A100-80\"]");
        assertThat(Json.CAMEL.valueToTree(spec.getVolumes()).toString())
                .contains("\"sizeLimit\":\"2048Mi\"", "\"claimName\":\"cache\"");
        assertThat(pod.getMetadata().getLabels()).containsEntry("kueue.x-k8s.io/queue-name", "ml");
    }

    @Test
    void aProfileGoesOverItsTenantsSettingsAndThoseOverTheInstallations() {
        String tenant = Fixtures.stored("job").getNamespace();
        String settings = """
        , 'fixedUserIds': false,
        'defaults': {'nodeSelector': {'os': 'linux', 'pool': 'a'}, 'tolerations': [{'key': 'ml'}], 'priorityClassName': 'low', 'kueueQueue': 'all', 'limitCpu': true},
        'tenants': {'%s': {'serviceAccountName': 'lab', 'env': {'A': '$(B)'}, 'labels': {'team': 'lab'}}},
        'profiles': {
          'theirs': {'tenants': ['others']},
          'spot': {'pods': {'nodeSelector': {'pool': 'spot'}, 'tolerations': [{'key': 'spot'}], 'kueueQueue': '', 'ephemeralStorageGb': 2,
            'annotations': {'note': 'x'}, 'volumes': {'data': {'claim': 'sets', 'mountPath': '/data'}}}}}
        """.formatted(tenant);
        ResourceRequest spot = Fixtures.read("{'profile': 'spot', 'cpu': 2}", ResourceRequest.class);

        Pod pod = pod(
                settings + ", 'alwaysPullOwnImages': true",
                "{'uses': 'command', 'image': 'mine', 'params': {'command': ['x']}}",
                spot);

        PodSpec spec = pod.getSpec();
        Container command = spec.getInitContainers().get(1);
        assertThat(spec.getNodeSelector()).isEqualTo(Map.of("os", "linux", "pool", "spot"));
        assertThat(spec.getTolerations()).extracting("key").containsExactly("ml", "spot");
        assertThat(spec).returns("low", PodSpec::getPriorityClassName).returns("lab", PodSpec::getServiceAccountName);
        assertThat(spec.getSecurityContext().getRunAsUser()).isNull();
        assertThat(pod.getMetadata().getLabels())
                .containsEntry("team", "lab")
                .doesNotContainKey("kueue.x-k8s.io/queue-name");
        assertThat(pod.getMetadata().getAnnotations()).containsEntry("note", "x");
        assertThat(command.getImagePullPolicy()).isEqualTo("Always");
        assertThat(variables(command)).containsEntry("A", "$$(B)");
        assertThat(command.getResources().getLimits())
                .isEqualTo(Map.of("cpu", new Quantity("2"), "ephemeral-storage", new Quantity("2Gi")));
        assertThat(command.getVolumeMounts())
                .extracting("mountPath", "readOnly")
                .contains(tuple("/data", true));
        assertThat(Fixtures.cluster(settings)
                        .refusal(tenant, Fixtures.read("{'profile': 'theirs'}", ResourceRequest.class)))
                .hasValueSatisfying(cause -> assertThat(cause).contains("unknown profile 'theirs'"));
    }

    @Test
    void aGroupIsOneWorkloadForKueueAndEachMemberKnowsItsPlace() {
        JobPods pods = pods(
                ", 'defaults': {'kueueQueue': 'ml'}",
                "{'uses': 'command', 'image': 'mine', 'params': {'command': ['x']}}",
                Fixtures.read("{'nodes': 2, 'gpu': 8}", ResourceRequest.class));
        String service = pods.service().getMetadata().getName();

        List<Pod> group = pods.group("round");

        assertThat(group).extracting("metadata.name").doesNotHaveDuplicates();
        assertThat(group)
                .map(pod -> variables(pod.getSpec().getInitContainers().get(1)).get("PET_NODE_RANK"))
                .containsExactly("0", "1");
        assertThat(group).allSatisfy(pod -> {
            assertThat(pod.getMetadata().getLabels()).containsEntry("kueue.x-k8s.io/pod-group-name", "round");
            assertThat(pod.getMetadata().getAnnotations()).containsEntry("kueue.x-k8s.io/pod-group-total-count", "2");
            assertThat(variables(pod.getSpec().getInitContainers().get(1)))
                    .containsEntry("PET_NPROC_PER_NODE", "8")
                    .containsEntry(
                            "MASTER_ADDR",
                            "node-0." + service + "." + pod.getMetadata().getNamespace() + ".svc");
        });
    }

    @Test
    void axolotlAndVllmRunAtTheirResolvedDigests() {
        ClusterSettings cluster = Fixtures.cluster(", 'vllmImage': 'vllm:1'");
        Job job = Job.of(
                Fixtures.stored("job"),
                Fixtures.read("{'uses': 'train', 'params': {'backend': 'axolotl'}}", JobSpec.class));
        Pod pod = new JobPods(
                        cluster,
                        Fixtures.TOKENS,
                        job.withStatus(job.status()
                                .change()
                                .images(Map.of("worker", "worker@sha256:1", "axolotl", "axolotl@sha256:2"))
                                .build()),
                        AttemptBuilder.builder()
                                .number(1)
                                .resources(ResourceRequest.ANY)
                                .build())
                .single();
        assertThat(List.of(
                        pod.getSpec().getInitContainers().get(0),
                        pod.getSpec().getContainers().get(0)))
                .extracting(Container::getImage)
                .containsExactly("worker@sha256:1", "axolotl@sha256:2");

        assertThat(List.of("vllm:1@sha256:3", "other@sha256:3"))
                .map(image -> ModelEndpoint.of(
                        Fixtures.stored("chat"),
                        new ModelEndpointSpec("ckpt", null, 1, 1, null, null, null, "vllm", image)))
                .map(endpoint -> new LongRunningPods(cluster, Fixtures.TOKENS)
                        .deployment(EndpointHost.of(endpoint, ResourceRequest.ANY, 1), false)
                        .getSpec()
                        .getTemplate()
                        .getSpec()
                        .getContainers()
                        .get(0)
                        .getImage())
                .containsExactly("vllm:1@sha256:3", "vllm:1");
    }

    @Test
    void aCpuStepSeesNoGpuAndNoServiceAccount() {
        PodSpec spec = pod(", 'runtimeClassName': 'nvidia'", "{'uses': 'audit'}", ResourceRequest.ANY)
                .getSpec();
        assertThat(variables(spec.getContainers().get(0))).containsEntry("NVIDIA_VISIBLE_DEVICES", "void");
        assertThat(spec.getRuntimeClassName()).isNull();
        assertThat(spec.getTolerations()).isEmpty();
        assertThat(spec.getAutomountServiceAccountToken()).isFalse();
    }

    @Test
    void aUsersImageGetsItsCommandAsGivenAndNoToken() {
        PodSpec spec = pod(
                        "",
                        "{'uses': 'command', 'image': 'mine', 'params': {'command': ['sh', '-c', 'echo $$ $(HOME)']}}",
                        new ResourceRequest(1, null, null, null))
                .getSpec();
        Container command = spec.getInitContainers().get(1);
        assertThat(command.getImage()).isEqualTo("mine");
        assertThat(command.getImagePullPolicy()).isNull();
        assertThat(command.getCommand()).containsExactly("sh", "-c", "echo $$$$ $$(HOME)");
        assertThat(variables(command)).containsOnlyKeys("FORGE_INPUTS", "FORGE_OUTPUTS", "FORGE_RESULT");
        assertThat(List.of(spec.getInitContainers().get(0), spec.getContainers().get(0)))
                .allSatisfy(agent -> {
                    assertThat(agent.getImage()).isEqualTo("worker");
                    assertThat(Fixtures.TOKENS.verify(variables(agent).get(AgentProtocol.TOKEN_VARIABLE)))
                            .hasValue(new Grant(Grant.Kind.ATTEMPT, "team", "job", "uid-job", 1));
                });
    }
}
