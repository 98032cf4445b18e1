package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.CommandRuns.completed;
import static dev.nexa.forge.e2e.CommandRuns.run;
import static dev.nexa.forge.e2e.CommandRuns.script;
import static dev.nexa.forge.e2e.CommandRuns.selector;
import static dev.nexa.forge.e2e.Installed.BUSYBOX;
import static dev.nexa.forge.e2e.Installed.TEAM;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import java.io.ByteArrayInputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.ResourceLock;

@ExtendWith(Installed.class)
class RunsIT {
    @Test
    @ResourceLock(Installed.GPUS)
    void fiveGpuJobsShareTwoGpus() {
        String timed = script("from=$(date +%s); sleep 8; echo \"[$from, $(date +%s)]\" > $FORGE_RESULT");
        run(
                "gpus",
                IntStream.range(0, 5)
                        .mapToObj(n ->
                                "id: s" + n + ", after: [], image: '" + BUSYBOX + "', resources: {gpu: 1}, " + timed));
        TEAM.awaitState(
                "fgjob" + selector("gpus"),
                jobs -> jobs.path("items")
                                .valueStream()
                                .filter(job ->
                                        job.at("/status/message").asText().contains("Insufficient nvidia.com/gpu"))
                                .count()
                        == 3);
        List<JsonNode> spans =
                completed("gpus").stream().map(job -> job.at("/status/result")).toList();
        long most = spans.stream()
                .mapToLong(span -> spans.stream()
                        .filter(other -> other.get(0).asLong() <= span.get(0).asLong()
                                && span.get(0).asLong() < other.get(1).asLong())
                        .count())
                .max()
                .orElseThrow();
        assertThat(most).isEqualTo(2);
    }

    @Test
    void logsArtifactsAndTheBillOutliveTheirPodsAndTheirRun(@TempDir Path folder) throws Exception {
        byte[] text = "from outside\n".getBytes(UTF_8);
        Installed.s3("s3://forge-e2e-data/in").put("note.txt", new ByteArrayInputStream(text), text.length);
        TEAM.apply(
                "Artifact",
                "note",
                "{type: files, uri: 's3://forge-e2e-data/in/note.txt', sha256: '" + Sha256.of("from outside\n") + "'}");
        TEAM.kubectl("create secret generic greeting --from-literal WORD=hello");
        run(
                "kept",
                Stream.of(
                        "id: own, image: '" + BUSYBOX + "', secrets: [greeting], in: {note: note}, "
                                + script(
                                        "echo $WORD ${#WORD} $$ $NVIDIA_VISIBLE_DEVICES; env | grep AGENT; ls /var/run/secrets 2>/dev/null; tr a-z A-Z < $FORGE_INPUTS/note > $FORGE_OUTPUTS/loud"),
                        "id: ours, in: {loud: $(steps.own.outputs.loud)}, " + script("cat $FORGE_INPUTS/loud")));
        Map<String, JsonNode> jobs = completed("kept").stream()
                .collect(Collectors.toMap(
                        job -> job.at("/metadata/labels/forge.nexa.dev~1step").asText(), job -> job));
        TEAM.awaitNoPods("forge.nexa.dev/run=kept");
        try (Api api = new Api()) {
            assertThat(api.client().logs(jobs.get("own").at("/metadata/name").asText()))
                    .isEqualTo("*** 5 1 void\n");
            assertThat(api.client().logs(jobs.get("ours").at("/metadata/name").asText()))
                    .isEqualTo("FROM OUTSIDE\n");

            TEAM.kubectl("delete fgrun kept");
            TEAM.awaitState(
                    "fgjob" + selector("kept"), left -> left.path("items").isEmpty());
            api.client().download(jobs.get("own").at("/status/outputs/loud").asText(), folder);
            assertThat(folder.resolve("loud")).hasContent("FROM OUTSIDE");
            assertThat(api.bills("kept")).hasSize(2);
        }
    }

    @Test
    void cancellingOrDeletingARunStopsItsPendingAndRunningPods() {
        for (String name : List.of("cancelled", "deleted")) {
            run(
                    name,
                    Stream.of(
                            "id: running, " + script("sleep 900"),
                            "id: pending, after: [], resources: {gpu: 64}, " + script("true"),
                            "id: later, " + script("true")));
            TEAM.awaitState(
                    "fgjob" + selector(name),
                    jobs -> jobs.findValuesAsText("phase").containsAll(List.of("Running", "ProvisioningWorker")));
            assertThat(TEAM.list("pods" + selector(name))).hasSize(2);
            TEAM.kubectl(
                    name.equals("deleted")
                            ? "delete fgrun deleted"
                            : "patch fgrun cancelled --type merge --patch {\"spec\":{\"cancel\":true}}");
            TEAM.awaitNoPods("forge.nexa.dev/run=" + name);
        }
        assertThat(TEAM.awaitEnd("fgrun/cancelled").path("phase").asText()).isEqualTo("Cancelled");
        assertThat(TEAM.list("fgjob" + selector("cancelled")))
                .extracting(job -> job.at("/status/phase").asText())
                .containsExactly("Cancelled", "Cancelled");
        assertThat(TEAM.list("fgjob" + selector("deleted"))).isEmpty();
    }
}
