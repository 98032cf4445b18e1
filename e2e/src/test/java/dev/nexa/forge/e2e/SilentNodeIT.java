package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.CommandJobs.WAITS;
import static dev.nexa.forge.e2e.CommandJobs.job;
import static dev.nexa.forge.e2e.CommandJobs.lost;
import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.Isolated;

@ExtendWith(Installed.class)
@Isolated("It freezes the kubelet")
class SilentNodeIT {
    @Test
    @EnabledIfEnvironmentVariable(
            named = "CLUSTER_SIGNAL",
            matches = ".+",
            disabledReason = "needs a way to freeze the kubelet")
    void aPodOnASilentNodeIsGivenUp() {
        job(TEAM, "stuck", WAITS, "");
        String pod = TEAM.awaitRunningPod("stuck");
        Shell.run("", Shell.words(Installed.variable("CLUSTER_SIGNAL") + " STOP kubelet"));
        try {
            TEAM.kubectl("delete pod " + pod + " --grace-period 1 --wait=false");
            assertThat(lost("stuck", 1)).isEqualTo("StuckTerminating");
        } finally {
            Shell.run("", Shell.words(Installed.variable("CLUSTER_SIGNAL") + " CONT kubelet"));
            TEAM.kubectl("delete fgjob stuck");
        }
    }
}
