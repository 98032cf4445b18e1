package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.BUSYBOX;
import static dev.nexa.forge.e2e.Installed.SYSTEM;
import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Retries, timeouts, queues and composition, with kubectl and real Pods. */
@ExtendWith(Installed.class)
class WorkflowsIT {
    private static void run(String name, String pipeline) {
        TEAM.apply(
                "PipelineRun",
                name,
                "pipelineName: " + name + "\nnoCache: true\npipeline:\n"
                        + pipeline.replace("BUSYBOX", BUSYBOX).indent(2));
    }

    private static JsonNode job(String run, String step) {
        return TEAM.list("fgjob --selector forge.nexa.dev/run=" + run + ",forge.nexa.dev/step=" + step
                        + ",!forge.nexa.dev/part")
                .get(0)
                .path("status");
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

    @Test
    void aTimeoutStopsTheAgentsProgramAndAUsersOwnImage() {
        run("slow", """
     steps:
       - {id: ours, uses: command, timeout: 5s, gracePeriod: 2s, params: {command: [sleep, "900"]}}
       - {id: own, uses: command, after: [], image: 'BUSYBOX', timeout: 10s, gracePeriod: 2s, params: {command: [sleep, "900"]}}
     """);

        TEAM.awaitEnd("fgrun/slow");

        assertThat(Stream.of("ours", "own")
                        .map(step -> job("slow", step).path("reason").asText()))
                .containsOnly("Timeout");
        TEAM.awaitNoPods("forge.nexa.dev/run=slow");
    }

    @Test
    void aNamedQueueWaitsForItsWarmWorker() {
        run("queued", """
     steps: [{id: s, uses: command, queue: night, params: {command: ["true"]}}]
     """);
        TEAM.awaitState(
                "fgjob --selector forge.nexa.dev/run=queued",
                jobs -> jobs.toString().contains("worker of the queue 'night'"));
        TEAM.apply("Worker", "owl", "{queues: [night], resources: {cpu: 0.1, memoryGb: 1}}");
        try {
            assertThat(TEAM.awaitEnd("fgrun/queued").path("phase").asText()).isEqualTo("Completed");
            assertThat(job("queued", "s").at("/attempts/0/worker").asText()).isEqualTo("owl");
        } finally {
            TEAM.kubectl("delete fgworker owl");
            TEAM.awaitNoPods("forge.nexa.dev/worker=owl");
        }
    }
}
