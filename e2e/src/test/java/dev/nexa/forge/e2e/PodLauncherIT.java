package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.CommandJobs.job;
import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.nexa.forge.resources.Names;
import dev.nexa.forge.testkit.LauncherContract;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.ResourceLock;

@ExtendWith(Installed.class)
@Order(1) // The longest classes start first.
class PodLauncherIT extends LauncherContract {
    private static Api api;

    @BeforeAll
    static void connect() throws IOException {
        api = new Api();
    }

    @AfterAll
    static void disconnect() {
        api.close();
    }

    @Override
    protected Rest api() {
        return api.rest();
    }

    @Test
    @ResourceLock(Installed.GPUS)
    void aGroupInAUsersImageGivesBackItsGpusUntilItGetsThemAll() {
        job(TEAM, "holder", CommandJobs.WAITS, "resources: {gpu: 1}");
        TEAM.awaitRunningPod("holder");
        job(TEAM, "pair", "echo rank $RANK of $NNODES", "resources: {gpu: 1, nodes: 2}");

        assertThat(awaitJob("pair", seen -> seen.path("message").asText().contains("has given back"))
                        .path("started_at")
                        .isNull())
                .isTrue();
        TEAM.kubectl("delete fgjob holder");

        assertThat(ended("pair", "completed").path("attempts").asInt()).isOne();
        await().untilAsserted(() -> assertThat(log("pair")).contains("[node 0] rank 0 of 2", "[node 1] rank 1 of 2"));
        TEAM.awaitState(
                "pods,services --selector forge.nexa.dev/job=pair",
                left -> left.path("items").isEmpty());
    }

    @Test
    void aGroupInAUsersImageStopsWhenOneNodeFails() {
        job(TEAM, "split", "[ $RANK = 0 ] && sleep 600; exit 4", "gracePeriod: 1s, resources: {nodes: 2}");

        assertThat(ended("split", "failed").path("error").asText())
                .startsWith("[node 1] the command exited with code 4");
    }

    @Test
    void kubernetesHasTheLogOfAStepInOurImage() {
        String job = submit("{}", "sh", "-c", "echo for the collector; sleep 600");
        await().atMost(TIMEOUT).until(() -> log(job).contains("for the collector"));

        assertThat(TEAM.kubectl("logs --selector forge.nexa.dev/job=" + Names.fromId(job)))
                .contains("for the collector");
        cancel(job);
    }
}
