package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.CommandJobs.job;
import static dev.nexa.forge.e2e.Installed.SMALL_TEAM;
import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.Isolated;

/** What an administrator does to a cluster that has work on it. */
@ExtendWith(Installed.class)
@Isolated("It taints the node, and upgrades the installation")
class PlatformIT {
    private static String phaseAtEnd(Namespace tenant, String job) {
        JsonNode status = tenant.awaitEnd("fgjob/" + job);
        return status.path("phase").asText() + status.path("message").asText("");
    }

    @Test
    void aProfileRunsAStepOnATaintedNodeWithItsPriorityAccountAndVolume() {
        TEAM.kubectl("create priorityclass forge-e2e-batch --value 5");
        TEAM.kubectl("create serviceaccount reader");
        TEAM.apply("""
                apiVersion: v1
                kind: PersistentVolumeClaim
                metadata: {name: sets}
                spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Mi}}}
                """);
        TEAM.kubectl("taint nodes --all forge-e2e=yes:NoSchedule");
        try {
            job(TEAM, "writes", "echo 41 >/data/n", "resources: {profile: data}");
            assertThat(phaseAtEnd(TEAM, "writes")).isEqualTo("Completed");
            job(TEAM, "reads", "grep 41 /data/n && sleep 600", "gracePeriod: 1s, resources: {profile: data}");
            JsonNode pod = TEAM.get("pod " + TEAM.awaitRunningPod("reads")).path("spec");
            assertThat(pod.path("priority").asInt()).isEqualTo(5);
            assertThat(pod.path("serviceAccountName").asText()).isEqualTo("reader");
            await().until(() -> TEAM.kubectl("logs --selector forge.nexa.dev/job=reads --container command")
                    .contains("41"));
            job(
                    TEAM,
                    "rows",
                    "mkdir /data/set && (echo prompt,response; echo Hi,there) >/data/set/rows.csv",
                    "resources: {profile: data}");
            assertThat(phaseAtEnd(TEAM, "rows")).isEqualTo("Completed");
            TEAM.apply(
                    "Job", "in-place", "{uses: audit, in: {dataset: 'volume://sets/set'}, resources: {profile: data}}");
            assertThat(phaseAtEnd(TEAM, "in-place")).isEqualTo("Completed");
            job(SMALL_TEAM, "not-theirs", "true", "resources: {profile: data}");
            assertThat(phaseAtEnd(SMALL_TEAM, "not-theirs"))
                    .startsWith("Failed")
                    .contains("unknown profile 'data'");
        } finally {
            TEAM.kubectl("taint nodes --all forge-e2e-");
            TEAM.kubectl("delete --ignore-not-found fgjob reads");
        }
    }

    @Test
    void aJobWaitsForAFullQuotaAndRemovingItsTenantStopsIt() {
        SMALL_TEAM.kubectl("delete --ignore-not-found quota --all");
        SMALL_TEAM.kubectl("create quota one --hard pods=1");
        SMALL_TEAM.awaitState("quota one", quota -> quota.path("status").has("used"));
        job(SMALL_TEAM, "first", CommandJobs.WAITS, "");
        SMALL_TEAM.awaitRunningPod("first");
        job(SMALL_TEAM, "second", CommandJobs.WAITS, "");
        SMALL_TEAM.awaitState(
                "fgjob second",
                job -> job.at("/status/message").asText().startsWith("waiting for the namespace's quota"));
        SMALL_TEAM.kubectl("delete fgjob first");
        SMALL_TEAM.awaitRunningPod("second");

        try {
            Installed.helm("upgrade", "--set-json tenants=[{\"name\":\"" + TEAM.name() + "\",\"create\":true}]");

            assertThat(phaseAtEnd(SMALL_TEAM, "second")).isEqualTo("Cancelled" + "its tenant was removed");
            SMALL_TEAM.awaitState(
                    "pods,rolebindings", left -> left.path("items").isEmpty());
        } finally {
            SMALL_TEAM.kubectl("delete quota one");
            Installed.helm("upgrade", "");
        }
    }
}
