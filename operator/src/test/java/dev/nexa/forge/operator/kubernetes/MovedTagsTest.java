package dev.nexa.forge.operator.kubernetes;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.nexa.forge.operator.Fixtures;
import dev.nexa.forge.operator.images.DigestResolver;
import dev.nexa.forge.operator.installation.ImageResolver;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.operator.pods.ClusterSettings;
import dev.nexa.forge.operator.pods.PodNames;
import dev.nexa.forge.platform.kubernetes.InformerCache;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.storage.DirectoryBlobs;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobImages;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.settings.Settings;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.SecretBuilder;
import io.fabric8.kubernetes.api.model.ServiceAccountBuilder;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The cache and image tags, on the mock API server. The registry on loopback stands in for Docker Hub. */
class MovedTagsTest {
    private static final String CACHED = "cached";

    private static LoopbackRegistry registry;
    private static MockCluster cluster;
    private static KubernetesOperator operator;

    @BeforeAll
    static void start(@TempDir Path store) throws IOException {
        registry = new LoopbackRegistry();
        cluster = new MockCluster();
        operator = new KubernetesOperator(
                cluster.client,
                new KubernetesOperator.Dependencies(
                        List.of("team"),
                        new Installation(Settings.defaults(), "1", "http://forge"),
                        Fixtures.cluster(", 'registryUrls': {'docker.io': 'http://" + registry.host() + "'}"),
                        new DirectoryBlobs(store),
                        Fixtures.TOKENS,
                        Clock.systemUTC()),
                null);
    }

    @AfterAll
    static void stop() {
        operator.close();
        cluster.close();
        registry.close();
    }

    @Test
    void aMovedTagRunsAgainInTheImageThatWasKeyed() {
        String first = registry.push("library/tool", "v1");
        assertThat(run("tool:v1")).isEqualTo("tool:v1@" + first);
        assertThat(run("tool:v1")).isEqualTo(CACHED);

        String second = registry.push("library/tool", "v1");

        assertThat(run("tool:v1")).isEqualTo("tool:v1@" + second);
        assertThat(run("tool:v1")).isEqualTo(CACHED);
    }

    @Test
    void soDoesTheWorkersOwnTag() {
        String first = registry.push("library/worker", "latest");
        assertThat(run(null)).isEqualTo("worker@" + first);
        assertThat(run(null)).isEqualTo(CACHED);

        String second = registry.push("library/worker", "latest");

        assertThat(run(null)).isEqualTo("worker@" + second);
    }

    @Test
    void aDigestNeedsNoRegistryAndARegistryNeedNotNameOne() {
        String pinned = "absent@sha256:" + "0".repeat(64);
        String terse = registry.push("terse/tool", "latest");

        assertThat(List.of(run(pinned), run(pinned))).containsExactly(pinned, CACHED);
        assertThat(run("terse/tool")).isEqualTo("terse/tool@" + terse);
    }

    @Test
    void aPrivateImageRunsUncachedUntilThePodsPullSecretOpensIt() {
        String digest = registry.push("private/tool", "latest");
        assertThat(List.of(run("private/tool"), run("private/tool"))).containsOnly("private/tool");

        String config =
                "{\"auths\": {\"https://index.docker.io/v1/\": {\"auth\": \"" + LoopbackRegistry.LOGIN + "\"}}}";
        cluster.client
                .resource(new SecretBuilder()
                        .withMetadata(Metadata.of("team", "pull"))
                        .addToData(".dockerconfigjson", Base64.getEncoder().encodeToString(config.getBytes(UTF_8)))
                        .build())
                .create();
        cluster.client
                .resource(new ServiceAccountBuilder()
                        .withMetadata(Metadata.of("team", "default"))
                        .addNewImagePullSecret("pull")
                        .build())
                .create();

        assertThat(List.of(run("private/tool"), run("private/tool"))).containsExactly("private/tool@" + digest, CACHED);
    }

    @Test
    void neitherAnImageNorATokenRealmLeadsToAnInternalAddress() throws IOException {
        String realm = registry.realm;
        try (LoopbackRegistry inside = new LoopbackRegistry()) {
            assertThat(run(inside.host() + "/tool")).isEqualTo(inside.host() + "/tool");

            registry.push("library/lure", "latest");
            registry.realm = inside.realm;
            assertThat(run("lure")).isEqualTo("lure");
            assertThat(inside.requests).isEmpty();
        } finally {
            registry.realm = realm;
        }
    }

    @Test
    void aWarmWorkerCountsOnlyWhileItRunsTheJobsDigest() {
        String digest = "sha256:" + "1".repeat(64);
        Pod pod = Fixtures.read(
                "{'status': {'containerStatuses': [{'imageID': 'docker.io/library/worker@" + digest + "'}]}}",
                Pod.class);
        pod.setMetadata(Metadata.of("team", "warm-pod", Map.of(PodNames.WORKER, "warm")));
        Job job = Job.of(
                Fixtures.stored("job"), JobSpecBuilder.builder().uses("audit").build());
        Attempt attempt = AttemptBuilder.builder().number(1).worker("warm").build();
        try (InformerCache<Pod> pods =
                new InformerCache<>(cluster.client, Pod.class, List.of("team"), Map.of(PodNames.WORKER, "warm"))) {
            pods.note(cluster.client.resource(pod).create());
            ClusterSettings settings = Fixtures.cluster("");
            ImageResolver images = new ClusterImages(
                    new DigestResolver(
                            cluster.client, settings, Settings.defaults().sources(), Clock.systemUTC()),
                    settings,
                    Settings.defaults(),
                    pods);

            assertThat(List.of(digest, digest.replace('1', '2')))
                    .map(resolved -> job.withStatus(job.status()
                            .with(attempt)
                            .images(Map.of(JobImages.WORKER, "worker@" + resolved))
                            .build()))
                    .map(images::ranAsResolved)
                    .containsExactly(true, false);
        }
    }

    /** Takes a command to its end, and gives the image that it ran in. */
    private static String run(String image) {
        String name = "job-" + UUID.randomUUID();
        JobSpec command = Fixtures.read("{'uses': 'command', 'params': {'command': ['true']}}", JobSpec.class);
        cluster.resources.create(Job.of(
                Metadata.of("team", name),
                JobSpecBuilder.builder(command).image(image).build()));
        await().atMost(Duration.ofMinutes(1))
                .until(() -> job(name).status().phase().ended() || !pods(name).isEmpty());
        if (job(name).status().cachedFrom() != null) {
            return CACHED;
        }
        Pod pod = pods(name).get(0);
        Container work = image == null
                ? pod.getSpec().getContainers().get(0)
                : pod.getSpec().getInitContainers().get(1);
        ConflictException.retrying(() -> {
            Job job = job(name);
            Attempt done = AttemptBuilder.builder(job.status().latestAttempt().orElseThrow())
                    .claimedBy("agent")
                    .outcome(Phase.COMPLETED)
                    .build();
            return cluster.resources.updateStatus(
                    job.withStatus(job.status().with(done).build()));
        });
        await().atMost(Duration.ofMinutes(1)).until(() -> job(name).status().phase() == Phase.COMPLETED);
        return work.getImage();
    }

    private static Job job(String name) {
        return cluster.resources.get(Job.class, "team", name).orElseThrow();
    }

    private static List<Pod> pods(String job) {
        return cluster.client
                .pods()
                .inNamespace("team")
                .withLabel(PodNames.JOB, job)
                .list()
                .getItems();
    }
}
