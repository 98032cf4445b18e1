package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.sdk.Listing;
import dev.nexa.forge.sdk.ProvenanceClient;
import dev.nexa.forge.sdk.WorkersClient;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.views.WorkerView;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The built command as a server, as its remote worker and as their user. */
class WorkerCommandIT {
    private static User user;
    private static Map<String, String> variables;
    private static ForgeClient client;

    @BeforeAll
    static void start(@TempDir Path folder) throws Exception {
        user = new User(folder);
        Files.writeString(Files.createDirectories(user.home).resolve("config.yaml"), "workerTimeoutSeconds: 8");
        Rest admin = user.up(Map.of());
        String url = admin.url().get();
        String key = admin.secret();
        variables = Map.of("NEXA_FORGE_API_URL", url, "NEXA_FORGE_API_KEY", key, "HEARTBEAT_INTERVAL", "0.5");
        client = new ForgeClient(URI.create(url), key);
    }

    @AfterAll
    static void stop() {
        user.close();
    }

    private static User.Running worker(String id, String tags, String... options) throws IOException {
        Map<String, String> all = new HashMap<>(variables);
        all.putAll(Map.of("WORKER_ID", id, "WORKER_TAGS", tags));
        return user.forge(
                all, Stream.concat(Stream.of("worker"), Stream.of(options)).toArray(String[]::new));
    }

    /** Runs a pipeline whose first step is the script, on a worker with the tag. */
    private static User.Running run(String tag, String script, String moreSteps) throws IOException {
        Files.writeString(user.folder.resolve("data.txt"), "abc");
        Files.writeString(user.folder.resolve(tag + ".yaml"), """
        apiVersion: forge.nexa.dev/v1alpha1
        kind: Pipeline
        metadata: {name: test}
        spec:
          steps:
            - {id: work, uses: command, in: {data: data.txt}, resources: {tags: [%s]}, params: {command: [sh, -c, '%s']}}
        %s""".formatted(
                        tag, script.replace("HERE", user.folder.toString()), moreSteps.indent(4)));
        return user.forge("run", tag + ".yaml", "--json");
    }

    private static void awaitFile(String name) {
        await().atMost(User.TIMEOUT).until(() -> Files.exists(user.folder.resolve(name)));
    }

    private static String forge(int code, String... arguments) {
        return user.call(arguments).exited(code).out();
    }

    @Test
    @Tag("long")
    void aWorkerRetriesLocallyAndWhatItMadeCanBeRegisteredTracedAndVerified() throws Exception {
        User.Running worker = worker("flaky", "a,b", "--once");
        JsonNode run = run(
                        "b",
                        "[ -e HERE/tried ] || { touch HERE/tried; exit 75; }; echo key=$NEXA_FORGE_API_KEY.; tr a-z A-Z < $FORGE_INPUTS/data > $FORGE_OUTPUTS/model",
                        """
        - {id: register, uses: core.registry.register, in: {checkpoint: $(steps.work.outputs.model)}, params: {name: upper}}
        - {id: promote, uses: core.registry.promote, params: {name: upper, version: $(steps.register.result.version), tag: production}}
        - {id: use, uses: command, in: {model: upper@production}, params: {command: [sh, -c, 'cp $FORGE_INPUTS/model $FORGE_OUTPUTS/copy']}}
        """)
                .exited(0)
                .json();
        worker.exited(0);

        assertThat(run.at("/steps/work/attempts").asInt()).isOne();
        assertThat(client.logs(run.at("/steps/work/job_id").asText())).contains("Try 1 on this worker failed", "key=.");
        String model = run.at("/steps/work/outputs/model").asText();
        String copy = run.at("/steps/use/outputs/copy").asText();
        assertThat(forge(0, "workers", "--tag", "a")).containsPattern("flaky +remote +offline");
        assertThat(forge(0, "registry", "list")).containsPattern("upper +1 +" + model + " +production=1");
        assertThat(Json.parse(forge(0, "artifacts", "upper@production", "--json"))
                        .at("/manifest/code_version")
                        .asText())
                .matches("[0-9a-f]{64}");
        assertThat(forge(0, "lineage", "upper"))
                .containsSubsequence(model, "upper@production", "Made from:", "from upload", "Used for:", copy);
        assertThat(new ProvenanceClient(client).verify(copy).intact()).isTrue();

        Path file = Path.of(URI.create(client.artifact(model).uri())).resolve("model");
        Files.delete(file);
        Files.writeString(file, "ABD");
        assertThat(forge(1, "verify", copy)).contains(model + ": model has changed");
    }

    @Test
    @Tag("long")
    void aJobOutlivesAKilledWorkerAndOneThatHandsItBackAndADrainingOneFinishesIt() throws Exception {
        User.Running killed = worker("killed", "slow");
        User.Running run = run("slow", "touch HERE/on-$WORKER_ID; until [ -e HERE/go ]; do sleep 0.1; done", "");
        awaitFile("on-killed");
        killed.process().destroyForcibly();

        User.Running leaving = worker("leaving", "slow");
        awaitFile("on-leaving");
        assertThat(new WorkersClient(client).list(Listing.FIRST.where("status", "dead")))
                .extracting(WorkerView::workerId)
                .containsExactly("killed");
        User.Running draining = worker("draining", "slow");
        leaving.process().destroy();
        leaving.awaitOutput("Draining");
        leaving.process().destroy();
        assertThat(leaving.exited(0).err()).contains("Handing back");

        awaitFile("on-draining");
        draining.process().destroy();
        draining.awaitOutput("Draining");
        Files.createFile(user.folder.resolve("go"));
        draining.exited(0);
        assertThat(run.exited(0).json().at("/steps/work/attempts").asInt()).isEqualTo(3);
    }

    @Test
    void anIdleWorkerReportsWhatTheDriverSaysAndExitsInTime() throws Exception {
        Path driver = Files.writeString(
                Files.createDirectory(user.folder.resolve("driver")).resolve("nvidia-smi"), """
        #!/bin/sh
        case $1 in
          *=name) printf 'Tesla T4\\nTesla T4\\n' ;;
          *=memory.total) printf '15360\\n15360\\n' ;;
          *=memory.used) printf '1000\\n[N/A]\\n' ;;
          *=utilization.gpu) printf '10\\n30\\n' ;;
        esac
        """);
        Files.setPosixFilePermissions(driver, PosixFilePermissions.fromString("rwx------"));
        Map<String, String> all = new HashMap<>(variables);
        all.put("PATH", driver.getParent() + ":" + System.getenv("PATH"));

        all.put("WORKER_ID", "idle");

        User.Running running = user.forge(all, "worker");
        await().atMost(User.TIMEOUT)
                .untilAsserted(() -> assertThat(new WorkersClient(client).list(Listing.FIRST.where("gpu_type", "T4")))
                        .singleElement()
                        .extracting(
                                WorkerView::gpus,
                                WorkerView::gpuMemoryGb,
                                WorkerView::gpuUtil,
                                WorkerView::gpuMemUsed,
                                WorkerView::gpuMemTotal)
                        .containsExactly(2, 15.0, 20.0, 1000.0, 30720.0));
        running.process().destroy();
        running.exited(0);

        assertThat(user.forge(all, "worker", "--once", "--idle-timeout", "1")
                        .exited(0)
                        .err())
                .contains("No job came");

        assertThat(new WorkersClient(client).list(Listing.FIRST.where("gpu_type", "T4")))
                .singleElement()
                .extracting(
                        WorkerView::gpus,
                        WorkerView::gpuMemoryGb,
                        WorkerView::gpuUtil,
                        WorkerView::gpuMemUsed,
                        WorkerView::gpuMemTotal)
                .containsExactly(2, 15.0, null, null, null);
    }

    @Test
    void aWorkerWithAWrongSettingSaysSoAndExits() throws Exception {
        assertThat(worker("hasty", "", "--poll-interval", "0").exited(2).err()).contains("--poll-interval");
        assertThat(user.forge(
                                Map.of(
                                        "NEXA_FORGE_API_URL",
                                        variables.get("NEXA_FORGE_API_URL"),
                                        "NEXA_FORGE_API_KEY",
                                        "wrong"),
                                "worker")
                        .exited(2)
                        .err())
                .contains("key");
    }
}
