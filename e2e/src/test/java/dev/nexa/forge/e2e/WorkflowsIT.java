package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.CommandRuns.run;
import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** Retries, timeouts, queues and composition, with kubectl and real Pods. */
@ExtendWith(Installed.class)
class WorkflowsIT {
    private static JsonNode job(String run, String step) {
        return TEAM.list("fgjob --selector forge.nexa.dev/run=" + run + ",forge.nexa.dev/step=" + step
                        + ",!forge.nexa.dev/part")
                .get(0)
                .path("status");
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
