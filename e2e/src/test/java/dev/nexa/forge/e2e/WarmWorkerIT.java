package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.CommandRuns.completed;
import static dev.nexa.forge.e2e.CommandRuns.run;
import static dev.nexa.forge.e2e.CommandRuns.script;
import static dev.nexa.forge.e2e.CommandRuns.selector;
import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.Isolated;

@ExtendWith(Installed.class)
@Isolated("Its worker would take the other tests' jobs")
class WarmWorkerIT {
    @Test
    void aWarmWorkerTakesJobsWithoutPodsAndItsLossIsRetried() {
        TEAM.apply("Worker", "warm", "resources: {cpu: 0.1, memoryGb: 1}");
        try {
            TEAM.kubectl("wait fgworker/warm --for condition=Ready --timeout 5m");
            run(
                    "warmed",
                    IntStream.range(0, 4)
                            .mapToObj(n ->
                                    "id: s" + n + ", " + script("echo \\\"$(cat /etc/hostname)\\\" > $FORGE_RESULT")));
            assertThat(completed("warmed"))
                    .hasSize(4)
                    .allSatisfy(
                            job -> assertThat(job.at("/status/result").asText()).startsWith("worker-warm-"));

            run("orphan", Stream.of("id: s, " + script("grep -q ^worker /etc/hostname && sleep 900; true")));
            TEAM.awaitState(
                    "fgjob" + selector("orphan"),
                    jobs -> jobs.findValuesAsText("phase").contains("Running"));
            TEAM.kubectl("delete pods --selector forge.nexa.dev/worker=warm");
            assertThat(completed("orphan")
                            .get(0)
                            .at("/status/attempts")
                            .valueStream()
                            .map(attempt -> attempt.path("reason").asText("none")))
                    .containsExactly("WorkerLost", "none");
        } finally {
            TEAM.kubectl("delete fgworker warm");
            TEAM.awaitNoPods("forge.nexa.dev/worker=warm");
        }
    }
}
