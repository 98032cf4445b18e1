package dev.nexa.forge.operator.kubernetes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.Fixtures;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.operator.pods.PodNames;
import dev.nexa.forge.platform.kubernetes.TenantNamespaces;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.DirectoryBlobs;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.PipelineSpecBuilder;
import dev.nexa.forge.resources.StatusCondition;
import dev.nexa.forge.settings.Settings;
import io.fabric8.kubernetes.api.model.NamespaceBuilder;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodStatus;
import io.fabric8.kubernetes.api.model.autoscaling.v2.HorizontalPodAutoscalerBuilder;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The controllers on the mock API server. The test plays the kubelet and the agents. */
class KubernetesOperatorTest {
    private static final String STEP = "'uses': 'command', 'params': {'command': ['true']}";

    private LoopbackRegistry registry;
    private MockCluster cluster;
    private Resources resources;
    private KubernetesOperator.Dependencies parts;
    private KubernetesOperator operator;

    @BeforeEach
    void start(@TempDir Path store) throws IOException {
        Awaitility.setDefaultTimeout(Duration.ofSeconds(60));
        registry = new LoopbackRegistry();
        registry.push("library/worker", "latest");
        cluster = new MockCluster();
        resources = cluster.resources;
        parts = new KubernetesOperator.Dependencies(
                List.of("team"),
                new Installation(Settings.defaults(), "1", "http://forge"),
                Fixtures.cluster(
                        ", 'startTimeoutSeconds': 0, 'registryUrls': {'docker.io': 'http://" + registry.host() + "'}"),
                new DirectoryBlobs(store),
                Fixtures.TOKENS,
                Clock.systemUTC());
        operator = new KubernetesOperator(cluster.client, parts, null);
    }

    @AfterEach
    void stop() {
        operator.close();
        cluster.close();
        registry.close();
    }

    private Pipeline apply(String steps) {
        return resources.create(Pipeline.of(
                Metadata.of("team", "p", Map.of("app.kubernetes.io/instance", "argo")),
                Fixtures.read("{'steps': [" + steps + "]}", PipelineSpec.class)));
    }

    private <T extends ForgeResource> T current(Class<T> kind, String name) {
        return resources.get(kind, "team", name).orElseThrow();
    }

    private List<Pod> pods() {
        return cluster.client.pods().inNamespace("team").list().getItems();
    }

    private Pod awaitPod(Predicate<Pod> wanted) {
        return await().until(() -> pods().stream().filter(wanted).findFirst(), Optional::isPresent)
                .orElseThrow();
    }

    private void complete(String step) {
        String name = awaitPod(pod -> step.equals(pod.getMetadata().getLabels().get(Labels.STEP)))
                .getMetadata()
                .getLabels()
                .get(PodNames.JOB);
        ConflictException.retrying(() -> {
            Job job = current(Job.class, name);
            Attempt done = AttemptBuilder.builder(job.status().latestAttempt().orElseThrow())
                    .claimedBy("agent")
                    .outcome(Phase.COMPLETED)
                    .build();
            return resources.updateStatus(job.withStatus(job.status().with(done).build()));
        });
    }

    @Test
    void aPipelineRunsOncePerSpecAcrossARestart() {
        apply("{'id': 'a', " + STEP + "}, {'id': 'b', 'cacheHint': 'b', " + STEP + "}");
        complete("a");
        Pod second = awaitPod(pod -> "b".equals(pod.getMetadata().getLabels().get(Labels.STEP)));
        assertThat(second.getMetadata().getLabels()).doesNotContainKey("app.kubernetes.io/instance");
        operator.close();
        complete("b");
        operator = new KubernetesOperator(cluster.client, parts, null);
        await().until(() ->
                current(Pipeline.class, "p").status().lastRunPhase() == Phase.COMPLETED && pods().isEmpty());
        assertThat(resources.list(Job.class))
                .hasSize(2)
                .allSatisfy(job -> assertThat(job.status().attempts()).hasSize(1));
        assertThat(resources.list(PipelineRun.class)).hasSize(1);
        assertThat(current(Pipeline.class, "p").generation()).isEqualTo(1);

        describe("new");
        await().until(() -> resources.list(PipelineRun.class).stream()
                        .filter(run -> run.status().phase() == Phase.COMPLETED)
                        .count()
                == 2);
        assertThat(resources.list(Job.class))
                .filteredOn(job -> job.status().cachedFrom() != null)
                .hasSize(2);
    }

    @Test
    void aNewSpecCancelsTheRunOfTheOldOne() {
        apply("{'id': 'a', " + STEP + "}");
        String older = await().until(() -> current(Pipeline.class, "p").status().lastRun(), Objects::nonNull);
        describe("new");
        await().until(() -> current(PipelineRun.class, older).status().phase() == Phase.CANCELLED);
        await().until(() -> resources.list(PipelineRun.class).size() == 2);
    }

    private void describe(String description) {
        ConflictException.retrying(() -> {
            Pipeline pipeline = current(Pipeline.class, "p");
            return resources.update(Pipeline.of(
                    pipeline.getMetadata(),
                    PipelineSpecBuilder.builder(pipeline.getSpec())
                            .description(description)
                            .build()));
        });
    }

    @Test
    void aCycleBecomesACondition() {
        apply("{'id': 'a', 'after': ['b'], " + STEP + "}, {'id': 'b', " + STEP + "}");
        StatusCondition ready = await().until(
                        () -> current(Pipeline.class, "p").status().conditions(), conditions -> !conditions.isEmpty())
                .get(0);
        assertThat(ready)
                .returns("Ready", StatusCondition::type)
                .returns("False", StatusCondition::status)
                .returns(1L, StatusCondition::observedGeneration);
        assertThat(ready.message()).contains("cycle: a -> b -> a");
        assertThat(resources.list(PipelineRun.class)).isEmpty();
    }

    @Test
    void anUnreadableResourceStopsNoOther() {
        String broken =
                "{'apiVersion': 'forge.nexa.dev/v1alpha1', 'kind': 'Job', 'metadata': {'name': 'broken'}, 'spec': {"
                        + STEP + ", 'resources': {'gpu': 99999999999}}}";
        cluster.client.raw("/apis/forge.nexa.dev/v1alpha1/namespaces/team/jobs", "POST", broken.replace('\'', '"'));
        apply("{'id': 'a', " + STEP + "}");
        complete("a");
        await().until(() -> current(Pipeline.class, "p").status().lastRunPhase() == Phase.COMPLETED);
        await().untilAsserted(() -> assertThat(
                        cluster.client.raw("/apis/forge.nexa.dev/v1alpha1/namespaces/team/jobs/broken"))
                .contains("cannot read this resource", "out of range"));
    }

    @Test
    void aDeletedPodIsReplacedAndAnImageThatCannotBePulledFails() {
        resources.create(
                Job.of(Metadata.of("team", "j"), Fixtures.read("{" + STEP + ", 'image': 'nope'}", JobSpec.class)));
        cluster.client.resource(awaitPod(pod -> true)).delete();
        Pod second = awaitPod(pod -> pod.getMetadata().getName().endsWith("-2"));
        second.setStatus(Fixtures.read(
                "{'initContainerStatuses': [{'name': 'command', 'image': 'nope', 'state': {'waiting': {'reason': 'ErrImagePull', 'message': 'not found'}}}]}",
                PodStatus.class));
        cluster.client.resource(second).updateStatus();
        JobStatus status = await().until(
                        () -> current(Job.class, "j").status(),
                        seen -> seen.phase().ended());
        assertThat(status.attempts())
                .extracting(Attempt::reason)
                .containsExactly(FailureReason.POD_DELETED, FailureReason.IMAGE_PULL_FAILED);
        await().untilAsserted(() -> assertThat(
                        cluster.client.v1().events().inNamespace("team").list().getItems())
                .extracting(event -> event.getType() + " " + event.getReason())
                .containsExactlyInAnyOrder("Normal PodDeleted", "Warning ImagePullFailed"));
        assertThat(operator.metrics())
                .contains(
                        "forge_jobs_retries_total{job_type=\"command\",queue=\"default\"} 1.0",
                        "forge_jobs_errors_total{job_type=\"command\",queue=\"default\"} 1.0",
                        "forge_reconcile_seconds_count{kind=\"Job\",outcome=\"done\"}");
    }

    @Test
    void anEndpointGetsItsObjectsBackWhenTheyAreDeleted() {
        resources.create(
                ModelEndpoint.of(Metadata.of("team", "chat"), new ModelEndpointSpec("ckpt-1", null, 2, 5, null)));
        var budget = cluster.client
                .policy()
                .v1()
                .podDisruptionBudget()
                .inNamespace("team")
                .withName("endpoint-chat");
        assertThat(await().until(budget::get, Objects::nonNull)
                        .getSpec()
                        .getMaxUnavailable()
                        .getIntVal())
                .isEqualTo(1);
        var deployment = cluster.client.apps().deployments().inNamespace("team").withName("endpoint-chat");
        String first =
                await().until(deployment::get, Objects::nonNull).getMetadata().getUid();
        assertThat(deployment.get().getSpec().getReplicas()).isEqualTo(2);
        deployment.delete();
        await().until(
                        deployment::get,
                        again -> again != null && !again.getMetadata().getUid().equals(first));
        assertThat(cluster.client
                        .services()
                        .inNamespace("team")
                        .withName("endpoint-chat")
                        .get())
                .isNotNull();
        await().untilAsserted(() -> assertThat(
                        current(ModelEndpoint.class, "chat").status().url())
                .isEqualTo("http://forge/endpoints/team/chat/v1"));
    }

    @Test
    void anAutoscalerOfAnEarlierReleaseIsRemoved() {
        var autoscaler = cluster.client.resource(new HorizontalPodAutoscalerBuilder()
                .withMetadata(Metadata.of(
                        "team",
                        "endpoint-chat",
                        Map.of("app.kubernetes.io/managed-by", "nexa-forge", PodNames.ENDPOINT, "chat")))
                .build());
        autoscaler.create();

        resources.create(
                ModelEndpoint.of(Metadata.of("team", "chat"), new ModelEndpointSpec("ckpt-1", null, 1, 5, null)));

        await().until(() -> autoscaler.get() == null);
    }

    @Test
    void aLabelledNamespaceIsServedUntilItGoes() {
        try (TenantNamespaces namespaces =
                new TenantNamespaces(cluster.client, parts.tenants(), "ours", operator::serve)) {
            namespaces.start();
            Map.of("late", "ours", "foreign", "theirs").forEach((name, installation) -> {
                resources.create(Job.of(Metadata.of(name, "j"), Fixtures.read("{" + STEP + "}", JobSpec.class)));
                cluster.client
                        .resource(new NamespaceBuilder()
                                .withNewMetadata()
                                .withName(name)
                                .addToLabels(TenantNamespaces.LABEL, installation)
                                .endMetadata()
                                .build())
                        .create();
            });

            await().until(() ->
                    cluster.client.pods().inNamespace("late").list().getItems().size() == 1);
            assertThat(namespaces.serves("foreign")).isFalse();
            cluster.client.namespaces().withName("late").delete();
            await().until(() -> !namespaces.serves("late"));

            apply("{'id': 'a', " + STEP + "}");
            assertThat(awaitPod(pod -> true).getMetadata().getNamespace()).isEqualTo("team");
            assertThat(operator.ready()).isTrue();
        }
    }
}
