package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.CommandJobs.WAITS;
import static dev.nexa.forge.e2e.CommandJobs.job;
import static dev.nexa.forge.e2e.CommandJobs.lost;
import static dev.nexa.forge.e2e.Installed.BUSYBOX;
import static dev.nexa.forge.e2e.Installed.SMALL_TEAM;
import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.ResourceLock;

/** Whatever happens to a Pod ends in a named reason. */
@ExtendWith(Installed.class)
@Order(1) // The longest classes start first.
class PodFailuresIT {
    private static void assertFails(Namespace tenant, String job, String reason, String message) {
        JsonNode status = tenant.awaitEnd("fgjob/" + job);
        assertThat(status.path("reason").asText()).as(status.toString()).isEqualTo(reason);
        assertThat(status.path("message").asText()).contains(message);
        assertThat(status.path("attempts")).hasSize(1);
        tenant.awaitNoPods("forge.nexa.dev/job=" + job);
    }

    @Test
    void whatRetryingCannotMendFailsOnceWithItsReason() {
        SMALL_TEAM.kubectl("create quota none --hard pods=0");
        SMALL_TEAM.awaitState("quota none", quota -> quota.path("status").has("used"));
        job(SMALL_TEAM, "over-quota", "true", "");
        job(TEAM, "exits", "echo no luck; exit 7", "");
        job(TEAM, "greedy", "exec tail /dev/zero", "resources: {memoryGb: 0.05}");
        job(TEAM, "no-secret", "true", "secrets: [absent]");
        TEAM.kubectl(
                "create secret docker-registry pulls --docker-server r.test --docker-username u --docker-password p");
        job(TEAM, "pull-secret", "env", "secrets: [pulls]");
        TEAM.kubectl("create secret generic devices --from-literal NVIDIA_VISIBLE_DEVICES=all");
        job(TEAM, "all-gpus", "true", "secrets: [devices], resources: {gpu: 1}");
        job(TEAM, "too-big", "true", "resources: {gpu: 64}");
        job(TEAM, "odd-gpu", "true", "resources: {gpuType: NoSuchCard}");
        TEAM.apply(
                "Job",
                "no-image",
                "{uses: command, image: '%s-absent', params: {command: ['true']}}".formatted(BUSYBOX));
        TEAM.apply("Job", "no-program", "{uses: command, image: '%s', params: {command: [absent]}}".formatted(BUSYBOX));

        assertFails(TEAM, "exits", "CommandFailed", "code 7; its last output:\nno luck");
        assertFails(TEAM, "no-program", "CommandFailed", "cannot start");
        assertFails(TEAM, "greedy", "OutOfMemory", "memoryGb");
        assertFails(TEAM, "no-secret", "SecretMissing", "absent");
        assertFails(TEAM, "pull-secret", "SecretMissing", "that steps may use");
        assertFails(TEAM, "all-gpus", "InvalidSpec", "NVIDIA_VISIBLE_DEVICES");
        assertFails(TEAM, "no-image", "ImagePullFailed", "busybox-absent");
        assertFails(SMALL_TEAM, "over-quota", "QuotaExceeded", "exceeded quota: none");
        assertFails(TEAM, "too-big", "Unschedulable", "Insufficient nvidia.com/gpu");
        assertFails(TEAM, "odd-gpu", "Unschedulable", "node affinity");
        assertThat(TEAM.kubectl("get events --field-selector involvedObject.name=greedy"))
                .contains("Warning", "OutOfMemory");
    }

    @Test
    @ResourceLock(Installed.GPUS)
    void aStepThatAskedForAGpuAndFindsNoneSaysSo() {
        // The test values give GPU Pods the CPU image, so this holds on a cluster with real GPUs too.
        TEAM.apply(
                "Job",
                "wants-gpu",
                "{uses: train, resources: {gpu: 1, gpuType: A100}, in: {dataset: 'sample://support/train.csv'}, params: {model: smollm2-135m-instruct, columns: {prompt: text, response: category}}}");
        assertFails(TEAM, "wants-gpu", "GpuUnavailable", "GPU");
    }

    @Test
    @ResourceLock(Installed.GPUS)
    void aPodThatIsTakenAwayIsReplacedWithinABound() {
        job(TEAM, "unlucky", WAITS, "resources: {gpu: 1}");
        TEAM.kubectl("delete pod " + TEAM.awaitRunningPod("unlucky"));
        assertThat(lost("unlucky", 1)).isEqualTo("PodDeleted");

        String evicted = TEAM.awaitRunningPod("unlucky");
        Shell.run(
                "{\"apiVersion\": \"policy/v1\", \"kind\": \"Eviction\", \"metadata\": {\"name\": \"" + evicted
                        + "\"}}",
                TEAM.command("create --raw /api/v1/namespaces/" + TEAM.name() + "/pods/" + evicted
                        + "/eviction --filename -"));
        assertThat(lost("unlucky", 2)).isEqualTo("Evicted");

        TEAM.kubectl("wait --for delete --timeout 3m pod/" + evicted);
        TEAM.awaitRunningPod("unlucky");
        TEAM.kubectl("create priorityclass forge-e2e-urgent --value 1000");
        TEAM.apply("""
                apiVersion: v1
                kind: Pod
                metadata: {name: urgent}
                spec:
                  priorityClassName: forge-e2e-urgent
                  restartPolicy: Never
                  securityContext: {runAsNonRoot: true, runAsUser: 1000, seccompProfile: {type: RuntimeDefault}}
                  containers:
                    - name: main
                      image: %s
                      command: ["true"]
                      resources: {limits: {nvidia.com/gpu: 2}}
                      securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
                """.formatted(BUSYBOX));
        assertThat(lost("unlucky", 3)).isEqualTo("Preempted");

        for (int attempt = 4; attempt <= 5; attempt++) {
            String suffix = "-" + attempt;
            TEAM.awaitState(
                    "pods --selector forge.nexa.dev/job=unlucky",
                    pods -> pods.at("/items/0/metadata/name").asText().endsWith(suffix));
            TEAM.kubectl("delete pods --selector forge.nexa.dev/job=unlucky");
            assertThat(lost("unlucky", attempt)).isEqualTo("PodDeleted");
        }
        JsonNode status = TEAM.awaitEnd("fgjob/unlucky");
        assertThat(status.path("message").asText()).contains("gave up after 5 attempts");
        assertThat(status.path("costUsd").asText()).isEqualTo("0");
    }

    @Test
    void aPodThatAFinalizerKeepsDoesNotHoldUpItsJob() {
        job(TEAM, "held", WAITS, "");
        String pod = TEAM.awaitRunningPod("held");
        TEAM.kubectl("patch pod " + pod + " --patch {\"metadata\":{\"finalizers\":[\"forge.nexa.dev/test\"]}}");
        try {
            TEAM.kubectl("delete pod " + pod + " --wait=false");
            assertThat(lost("held", 1)).isEqualTo("PodDeleted");
            TEAM.awaitState(
                    "pods --selector forge.nexa.dev/job=held",
                    pods -> pods.path("items").size() == 2);
        } finally {
            TEAM.kubectl("patch pod " + pod + " --type merge --patch {\"metadata\":{\"finalizers\":null}}");
            TEAM.kubectl("delete fgjob held");
        }
    }
}
