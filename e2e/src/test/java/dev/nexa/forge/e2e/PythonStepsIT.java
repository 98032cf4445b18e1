package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The Python SDK's tests of steps in Pods, in a user's own image and on a warm worker. */
@ExtendWith(Installed.class)
class PythonStepsIT {
    @Test
    void theDiamondGivesWhatItGivesInLocalMode() throws Exception {
        TEAM.kubectl("create secret generic signer --from-literal SIGNING_KEY=not-a-real-key");
        TEAM.apply("Worker", "snake", "{queues: [warm], resources: {cpu: 0.1, memoryGb: 1}}");
        try (Api api = new Api()) {
            Shell.Outcome tests = Shell.attempt(
                    "",
                    List.of(
                            "env",
                            "CLUSTER_FORGE_URL=" + api.client().baseUrl(),
                            "CLUSTER_FORGE_KEY=" + Api.key("api-key-" + TEAM.name()),
                            "../sdk/python/check",
                            "cluster"));

            assertThat(tests.code()).as(tests.out() + tests.err()).isZero();
        } finally {
            TEAM.kubectl("delete fgworker snake");
            TEAM.awaitNoPods("forge.nexa.dev/worker=snake");
        }
    }
}
