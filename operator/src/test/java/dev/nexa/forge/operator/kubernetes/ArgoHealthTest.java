package dev.nexa.forge.operator.kubernetes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.Fixtures;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.storage.DirectoryBlobs;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.settings.Settings;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.PodStatus;
import io.fabric8.kubernetes.api.model.PodTemplateSpec;
import io.fabric8.kubernetes.api.model.apps.Deployment;
import io.fabric8.kubernetes.api.model.apps.DeploymentStatus;
import io.fabric8.kubernetes.client.dsl.base.PatchContext;
import io.fabric8.kubernetes.client.dsl.base.PatchType;
import io.fabric8.kubernetes.client.dsl.base.ResourceDefinitionContext;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Argo CD's verdict on statuses that the operator wrote. The test plays the kubelet and the agents. */
class ArgoHealthTest {
    private static final String WORK = "'uses': 'command', 'params': {'command': ['true']}";
    private static final String STEPS = "'steps': [{'id': 'a', " + WORK + "}]";
    private static final ConditionFactory PATIENTLY = await().atMost(Duration.ofSeconds(60));

    private final CompletableFuture<Void> download = new CompletableFuture<>();
    private HttpServer files;
    private String filesHost;
    private MockCluster cluster;
    private KubernetesOperator.Dependencies parts;
    private KubernetesOperator operator;

    @BeforeEach
    void start(@TempDir Path store) throws IOException {
        files = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        files.createContext("/rows.csv", exchange -> {
            try (exchange) {
                download.join();
                exchange.sendResponseHeaders(200, 1);
                exchange.getResponseBody().write('a');
            }
        });
        files.start();
        filesHost = "127.0.0.1:" + files.getAddress().getPort();
        Settings settings = Schema.CAMEL.read(
                Fixtures.read("{'sources': {'internalHosts': ['" + filesHost + "']}}", JsonNode.class), Settings.class);
        cluster = new MockCluster();
        parts = new KubernetesOperator.Dependencies(
                List.of("team"),
                new Installation(settings, "1", "http://forge"),
                Fixtures.cluster(", 'startTimeoutSeconds': 0"),
                new DirectoryBlobs(store),
                Fixtures.TOKENS,
                Clock.systemUTC());
        operator = new KubernetesOperator(cluster.client, parts, null);
    }

    @AfterEach
    void stop() {
        download.complete(null);
        operator.close();
        cluster.close();
        files.stop(0);
    }

    @Test
    void aPipelineFollowsTheRunOfItsLatestSpec() {
        apply("Pipeline", "p", STEPS);
        expect("Pipeline", "p", "Progressing", "Running");
        Job job = cluster.resources.list(Job.class).get(0);
        String run = job.getMetadata().getOwnerReferences().get(0).getName();
        expect("PipelineRun", run, "Progressing", "Running");

        complete(job.name());
        expect("Job", job.name(), "Healthy", "Completed");
        expect("PipelineRun", run, "Healthy", "Completed");
        expect("Pipeline", "p", "Healthy", "Completed");

        operator.close();
        change("Pipeline", "p", "'steps': [{'id': 'a', 'after': ['a'], " + WORK + "}]");
        expect("Pipeline", "p", "Progressing", "Waiting for Forge's operator");
        operator = new KubernetesOperator(cluster.client, parts, null);
        expect("Pipeline", "p", "Degraded", "InvalidSpec");
    }

    @Test
    void aFailedStepDegradesItsRunAndItsPipeline() {
        apply("Pipeline", "p", "'steps': [{'id': 'a', 'image': 'nope', " + WORK + "}]");
        Pod pod = PATIENTLY
                .until(() -> cluster.client.pods().inNamespace("team").list().getItems(), pods -> !pods.isEmpty())
                .get(0);
        setStatus(pod, unpulled("initContainerStatuses"));

        expect("Pipeline", "p", "Degraded", "not found");
        Job job = cluster.resources.list(Job.class).get(0);
        expect("Job", job.name(), "Degraded", "ImagePullFailed");
        expect("PipelineRun", job.getMetadata().getOwnerReferences().get(0).getName(), "Degraded", "not found");
    }

    @Test
    void aManualPipelineIsHealthyOnceItIsValid() {
        apply("Pipeline", "p", "'trigger': 'Manual', " + STEPS);
        expect("Pipeline", "p", "Healthy", "Valid");
    }

    @Test
    void cancellingDegradesOnlyWhatHadNotEnded() {
        apply("Job", "open", WORK);
        expect("Job", "open", "Progressing", "ProvisioningWorker");
        change("Job", "open", "'cancel': true");
        expect("Job", "open", "Degraded", "Cancelled");

        apply("Job", "done", WORK);
        expect("Job", "done", "Progressing", "ProvisioningWorker");
        complete("done");
        expect("Job", "done", "Healthy", "Completed");
        change("Job", "done", "'cancel': true");
        expect("Job", "done", "Healthy", "Completed");
    }

    @Test
    void aResourceThatCannotBeReadIsDegraded() {
        apply("Job", "j", WORK + ", 'resources': {'gpu': 99999999999}");
        expect("Job", "j", "Degraded", "cannot read");
    }

    @Test
    void anArtifactIsHealthyOnceItIsCopiedAndVerified() {
        String source = "'type': 'dataset', 'uri': 'http://" + filesHost + "/rows.csv'";
        apply("Artifact", "good", source);
        apply("Artifact", "bad", source + ", 'sha256': '" + "0".repeat(64) + "'");
        expect("Artifact", "good", "Progressing", "Copying");
        download.complete(null);
        expect("Artifact", "good", "Healthy", "Stored");
        expect("Artifact", "bad", "Degraded", "SHA-256");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {"Worker | \"resources\": {} | Warm", "ModelEndpoint | \"checkpoint\": \"ckpt-1\" | Serving"})
    void whatStaysFollowsItsPod(String kind, String spec, String readyReason) {
        apply(kind, "it", spec);
        expect(kind, "it", "Progressing", "Starting");

        Deployment deployment = cluster.client
                .apps()
                .deployments()
                .inNamespace("team")
                .list()
                .getItems()
                .get(0);
        PodTemplateSpec template = deployment.getSpec().getTemplate();
        Pod pod = cluster.client
                .resource(new PodBuilder()
                        .withNewMetadataLike(template.getMetadata())
                        .withNamespace("team")
                        .withName("pod")
                        .endMetadata()
                        .withSpec(template.getSpec())
                        .withStatus(new PodStatus())
                        .build())
                .create();
        pod = setStatus(pod, unpulled("containerStatuses"));
        expect(kind, "it", "Degraded", "ImagePullFailed");

        setStatus(pod, "{'phase': 'Running', 'conditions': [{'type': 'Ready', 'status': 'True'}]}");
        deployment.setStatus(Fixtures.read("{'availableReplicas': 1}", DeploymentStatus.class));
        cluster.client.resource(deployment).updateStatus();
        expect(kind, "it", "Healthy", readyReason);
    }

    private static String collection(String kind) {
        return "/apis/forge.nexa.dev/v1alpha1/namespaces/team/" + kind.toLowerCase(Locale.ROOT) + "s";
    }

    private void apply(String kind, String name, String spec) {
        String resource =
                "{'apiVersion': 'forge.nexa.dev/v1alpha1', 'kind': '%s', 'metadata': {'name': '%s'}, 'spec': {%s}}"
                        .formatted(kind, name, spec);
        cluster.client.raw(collection(kind), "POST", resource.replace('\'', '"'));
    }

    private void change(String kind, String name, String spec) {
        cluster.client
                .genericKubernetesResources(new ResourceDefinitionContext.Builder()
                        .withGroup(ForgeResource.GROUP)
                        .withVersion(ForgeResource.VERSION)
                        .withKind(kind)
                        .withNamespaced(true)
                        .build())
                .inNamespace("team")
                .withName(name)
                .patch(PatchContext.of(PatchType.JSON_MERGE), ("{'spec': {" + spec + "}}").replace('\'', '"'));
    }

    private void expect(String kind, String name, String status, String message) {
        PATIENTLY.untilAsserted(() -> {
            ArgoHealth health = ArgoHealth.of(Json.parse(cluster.client.raw(collection(kind) + "/" + name)));
            assertThat(health.message()).contains(message);
            assertThat(health.status()).isEqualTo(status);
        });
    }

    private void complete(String name) {
        PATIENTLY.until(() ->
                !cluster.client.pods().inNamespace("team").list().getItems().isEmpty());
        ConflictException.retrying(() -> {
            Job job = cluster.resources.get(Job.class, "team", name).orElseThrow();
            Attempt done = AttemptBuilder.builder(job.status().latestAttempt().orElseThrow())
                    .claimedBy("agent")
                    .outcome(Phase.COMPLETED)
                    .build();
            return cluster.resources.updateStatus(
                    job.withStatus(job.status().with(done).build()));
        });
    }

    private Pod setStatus(Pod pod, String status) {
        pod.setStatus(Fixtures.read(status, PodStatus.class));
        return cluster.client.resource(pod).updateStatus();
    }

    private static String unpulled(String containers) {
        return "{'" + containers + "': [{'name': 'command', 'image': 'nope', "
                + "'state': {'waiting': {'reason': 'ErrImagePull', 'message': 'not found'}}}]}";
    }
}
