package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.sdk.ForgeJob;
import dev.nexa.forge.sdk.Work;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/** Custom steps that bring their jar, in Pods and on a warm worker. */
@ExtendWith(Installed.class)
class JavaStepsIT {
    @TempDir
    Path folder;

    private Work<JsonNode> probe(ForgeClient client, String edition) throws Exception {
        return Work.custom("probe")
                .code(client.upload(Probe.jar(folder.resolve("probe.jar"), edition), ArtifactType.FILES));
    }

    private static ForgeJob<JsonNode> run(ForgeClient client, Work<JsonNode> work) throws Exception {
        return client.waitFor(client.submit(work), Duration.ofMinutes(10), seen -> {});
    }

    @Test
    void aStepRunsInAPodAndIsCachedForItsJar() throws Exception {
        try (Api api = new Api()) {
            Work<JsonNode> work = probe(api.client(), "pod");
            assertThat(run(api.client(), work).result().path("edition").asText())
                    .isEqualTo("pod");
            assertThat(run(api.client(), work).view().cached()).isTrue();
        }
    }

    @Test
    void aWarmWorkerRunsOneJarAfterAnotherInOneJvmAlsoAfterATimeout() throws Exception {
        TEAM.apply("Worker", "barista", "{queues: [java], resources: {cpu: 0.1, memoryGb: 1}}");
        try (Api api = new Api()) {
            ForgeClient client = api.client();
            Work<JsonNode> work = probe(client, "first").with(step -> step.queue("java"));
            JsonNode first = run(client, work).result();
            assertThatThrownBy(() -> run(client, work.argument("hang", true).timeout(Duration.ofSeconds(3))))
                    .hasMessageContaining("(Timeout)");
            JsonNode second = run(client, probe(client, "second").with(step -> step.queue("java")))
                    .result();

            assertThat(first.path("edition").asText()).isEqualTo("first");
            assertThat(second.path("edition").asText()).isEqualTo("second");
            assertThat(second.path("jvm").asLong())
                    .isPositive()
                    .isEqualTo(first.path("jvm").asLong());
        } finally {
            TEAM.kubectl("delete fgworker barista");
            TEAM.awaitNoPods("forge.nexa.dev/worker=barista");
        }
    }
}
