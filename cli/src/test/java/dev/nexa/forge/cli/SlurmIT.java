package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.testkit.LauncherContract;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.TinyModel;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/** It takes nodes down, so it needs a disposable Slurm, as docs/internals/development.md describes. */
@Tag("long")
@EnabledIfSystemProperty(named = "forge.slurm", matches = "true")
class SlurmIT extends LauncherContract {
    private static final String WAITS = "echo begun; sleep 600";

    private static User user;
    private static Rest api;

    @BeforeAll
    static void start(@TempDir Path folder) throws IOException {
        user = new User(folder);
        TinyModel.install(user.home);
        Files.writeString(
                user.home.resolve("config.yaml"),
                "\nscheduler: slurm\nslurm: {partition: main, account: lab, timeLimit: 20m}\n",
                StandardOpenOption.APPEND);
        api = user.up(Map.of("HF_TOKEN", "hf_of_the_owner"));
    }

    @AfterAll
    static void stop() {
        await().atMost(TIMEOUT)
                .untilAsserted(() -> assertThat(user.home.resolve("slurm")).isEmptyDirectory());
        user.close();
    }

    @Override
    protected Rest api() {
        return api;
    }

    private static String slurm(String command) throws Exception {
        Process process = new ProcessBuilder(command.split(" ", -1))
                .directory(user.folder.toFile())
                .redirectErrorStream(true)
                .start();
        String said = new String(process.getInputStream().readAllBytes(), UTF_8).strip();
        assertThat(process.waitFor()).as(said).isZero();
        return said;
    }

    /** Returns a field of each Slurm job that the job has had. */
    private static List<String> field(String job, String format) throws Exception {
        return slurm("squeue --noheader --states=all --sort=i --format=%j|" + format)
                .lines()
                .filter(line -> line.contains("_" + Names.fromId(job) + "_"))
                .map(line -> line.replaceFirst(".*[|]", ""))
                .toList();
    }

    private String running(String options, String script) {
        String job = submit(options, "sh", "-c", script);
        await().atMost(TIMEOUT).until(() -> log(job).contains("begun"));
        return job;
    }

    private String firstReason(String job) {
        return await().atMost(TIMEOUT)
                .until(() -> attempts(job).at("/0/reason").asText(""), reason -> !reason.isEmpty());
    }

    @Test
    void aPendingJobShowsSlurmsReasonAndHasWhatTheStepAskedFor() throws Exception {
        String blocker = slurm("sbatch --parsable --nodes=2 --exclusive --output=/dev/null --wrap=tail\t-f\t/dev/null");
        try {
            String job = submit(
                    "{'timeout': '10m', 'resources': {'gpu': 2, 'gpu_type': 'A100', 'nodes': 2, 'cpu': 1.5, 'memory_gb': 2, 'slurm': {'account': 'other'}}}",
                    "true");

            awaitJob(job, seen -> seen.path("message").asText().contains("is PENDING: Resources"));
            assertThat(field(job, "%P,%a,%l,%D,%c,%m,%b"))
                    .singleElement()
                    .asString()
                    .matches("main,other,13:00,2,2,2G,gres.gpu:a100:2");
            cancel(job);
            await().atMost(TIMEOUT).until(() -> field(job, "%T"), List.of("CANCELLED")::equals);
        } finally {
            slurm("scancel " + blocker);
        }
        assertThat(ended(submit("{'resources': {'slurm': {'partition': 'absent'}}}", "true"), "failed")
                        .path("error")
                        .asText())
                .contains("Slurm refused it", "nvalid partition");
        ended(submit("{}", "sh", "-c", "test -z \"$HF_TOKEN\""), "completed");
        String here = submit("{'scheduler': 'local'}", "sh", "-c", "test -z \"$SLURM_JOB_ID\"");
        ended(here, "completed");
    }

    @Test
    void aRestartedForgeFindsItsJobWhoseTokenAndSecretAreInNoCommandLineOrFile() throws Exception {
        api.call("PUT", "/api/secrets/vendor", "{'values': {'KEY': 'hidden-4711'}}")
                .json();
        Path go = user.folder.resolve("go");
        String job = running(
                "{'secrets': ['vendor']}",
                "echo begun; until [ -f " + go + " ]; do sleep 0.2; done; echo ${#KEY} >$FORGE_RESULT");
        String id = field(job, "%i").get(0);
        StringBuilder visible = new StringBuilder(
                slurm("scontrol --details show job " + id) + slurm("scontrol write batch_script " + id + " -"));
        ProcessHandle.allProcesses()
                .flatMap(process -> process.info().commandLine().stream())
                .filter(line -> line.contains("forge-agent") || line.contains("forge.agent"))
                .forEach(visible::append);
        try (Stream<Path> files = Files.walk(user.home.resolve("slurm"))) {
            for (Path file : files.filter(
                            path -> path.toString().contains(Names.fromId(job)) && Files.isRegularFile(path))
                    .toList()) {
                visible.append(Files.readString(file));
            }
        }
        assertThat(visible).contains("srun", "forge.agent.Agent").doesNotContain("eyJ", "hidden-4711");

        user.down();
        Files.createFile(go);
        user.forge("up", "--port", String.valueOf(URI.create(api.url().get()).getPort()))
                .awaitOutput("Ctrl-C");

        assertThat(ended(job, "completed").path("result").asInt()).isEqualTo("hidden-4711".length());
        await().atMost(TIMEOUT).until(() -> field(job, "%T"), List.of("COMPLETED")::equals);
    }

    @Test
    void aPreemptedTrainingResumes() throws Exception {
        Files.writeString(
                user.folder.resolve("rows.csv"), "prompt,response\nLost card,card_desk\nLate parcel,parcel_desk\n");
        String job = Json.parse(user.forge(
                                "submit",
                                "train",
                                "dataset=" + user.path("rows.csv"),
                                "model=tiny",
                                "epochs=1500",
                                "save_steps=250",
                                "--json")
                        .exited(0)
                        .out())
                .path("job_id")
                .asText();
        await().atMost(TIMEOUT).until(() -> log(job).contains("Saved a snapshot"));

        slurm("sbatch --partition=urgent --nodes=2 --exclusive --output=/dev/null --wrap=true");

        ended(job, "completed");
        assertThat(firstReason(job)).isEqualTo("Preempted");
        assertThat(log(job)).contains("Resuming after step");
    }

    @Test
    void aProgramThatExitsCleanlyAtSlurmsTimeLimitHasNotSucceeded() throws Exception {
        String job = running("{}", "trap \"exit 0\" TERM; echo begun; sleep 600 & wait");

        slurm("scontrol update job=" + field(job, "%i").get(0) + " EndTime=now+2");

        assertThat(ended(job, "failed").path("reason").asText()).isEqualTo("Timeout");
    }

    @Test
    void aNodesFailureIsRetriedAndCancellingEndsTheSlurmJob() throws Exception {
        String job = running("{}", WAITS);
        String node = field(job, "%N").get(0);

        slurm("scontrol update node=" + node + " state=down reason=test");
        try {
            assertThat(firstReason(job)).isEqualTo("NodeFailed");
        } finally {
            // Unlike resume, this is allowed for a node that has come back by itself.
            slurm("scontrol update node=" + node + " state=idle");
        }

        awaitJob(
                job,
                seen -> seen.path("attempts").asInt() == 2
                        && seen.path("status").asText().equals("running"));
        cancel(job);
        await().atMost(TIMEOUT).until(() -> field(job, "%T"), states -> !states.contains("RUNNING"));
    }
}
