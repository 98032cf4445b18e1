package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.CommandRuns.completed;
import static dev.nexa.forge.e2e.CommandRuns.run;
import static dev.nexa.forge.e2e.CommandRuns.script;
import static dev.nexa.forge.e2e.CommandRuns.selector;
import static dev.nexa.forge.e2e.Installed.SYSTEM;
import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

@ExtendWith(Installed.class)
@Isolated("It kills the operator")
class OperatorRestartsIT {
    @Test
    void killingTheOperatorRepeatsNoStepAndLosesNone(@TempDir Path folder) throws Exception {
        Path seen = folder.resolve("pods");
        Process watch = new ProcessBuilder(TEAM.command(
                        "get pods --watch --no-headers --output custom-columns=:metadata.uid" + selector("fifty")))
                .redirectOutput(seen.toFile())
                .start();
        try {
            run(
                    "fifty",
                    IntStream.rangeClosed(1, 50)
                            .mapToObj(n -> "id: s" + n + ", "
                                    + script("expr " + (n == 1 ? "0" : "$(steps.s" + (n - 1) + ".result)")
                                            + " + 1 | tee $FORGE_RESULT")));
            Random random = new Random(4);
            for (int after = 1 + random.nextInt(8); after < 48; after += 6 + random.nextInt(8)) {
                int steps = after;
                // The moment within a step is random too: it is wherever the next look falls.
                await().atMost(Shell.TIMEOUT)
                        .pollInterval(Duration.ofMillis(300 + random.nextInt(1500)))
                        .until(() -> TEAM.list("fgjob" + selector("fifty")).size() > steps
                                || TEAM.get("fgrun fifty").path("status").has("completedAt"));
                SYSTEM.kubectl("delete pods --selector app.kubernetes.io/component=operator --force --grace-period 0");
            }
            List<JsonNode> jobs = completed("fifty");
            assertThat(jobs)
                    .allSatisfy(job -> assertThat(job.at("/status/attempts")).hasSize(1));
            assertThat(jobs.stream().map(job -> job.at("/status/result").asInt()))
                    .containsExactlyInAnyOrderElementsOf(
                            IntStream.rangeClosed(1, 50).boxed().toList());
            TEAM.awaitNoPods("forge.nexa.dev/run=fifty");
            assertThat(Set.copyOf(Files.readAllLines(seen)))
                    .as("Pods that ever existed")
                    .hasSize(50);
            try (Api api = new Api()) {
                assertThat(api.bills("fifty")).hasSize(50);
            }
        } finally {
            watch.destroyForcibly();
        }
    }

    @Test
    void aComposedRunSurvivesAPauseAndTheOperatorsDeath() {
        run("composed", """
     parallelism: 2
     steps:
       - {id: list, uses: command, params: {command: [sh, -c, 'echo [1,0,4] > $FORGE_RESULT']}}
       - id: each
         uses: command
         forEach: {items: $(steps.list.result), tolerate: 1}
         retry: {limit: 1, backoff: 1s}
         concurrency: [{name: divider}]
         params: {command: [sh, -c, 'expr 8 / $(item) > $FORGE_RESULT']}
       - id: inner
         uses: pipeline
         params: {all: $(steps.each.result)}
         pipeline:
           spec:
             params: {all: {type: array}}
             steps: [{id: echo, uses: command, in: {all: $(params.all)}, params: {command: [sh, -c, 'cp $FORGE_INPUTS/all $FORGE_RESULT']}}]
     finally:
       - {id: tidy, uses: command, params: {command: [test, $(steps.inner.status), "=", completed]}}
     result: $(steps.inner.result)
     """);
        TEAM.awaitState(
                "fgjob --selector forge.nexa.dev/run=composed",
                jobs -> jobs.toString().contains("waiting for the mutex 'divider'"));
        TEAM.kubectl("patch fgrun composed --type merge --patch {\"spec\":{\"paused\":true}}");
        TEAM.awaitState(
                "fgjob --selector forge.nexa.dev/run=composed",
                jobs -> jobs.findValuesAsText("message").contains("paused"));
        SYSTEM.kubectl("delete pods --selector app.kubernetes.io/component=operator --force --grace-period 0");
        TEAM.kubectl("patch fgrun composed --type merge --patch {\"spec\":{\"paused\":false}}");

        JsonNode status = TEAM.awaitEnd("fgrun/composed");

        assertThat(status.path("phase").asText()).as(status.toString()).isEqualTo("Completed");
        assertThat(status.path("result").toString()).isEqualTo("[8,null,2]");
        assertThat(TEAM.list("fgjob --selector forge.nexa.dev/run=composed,forge.nexa.dev/part=1")
                        .get(0)
                        .at("/status/attempts"))
                .hasSize(2);
    }
}
