package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.TEAM;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.sdk.ProvenanceClient;
import java.io.ByteArrayInputStream;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.Isolated;

@ExtendWith(Installed.class)
@Isolated("Its workers would take the other tests' jobs")
class RemoteWorkersIT {
    private static JsonNode take(Api api, String worker) {
        return await().atMost(Duration.ofMinutes(2))
                .until(
                        () -> api.call(
                                "/worker/next_job", Api.json("{'worker_id': '" + worker + "', 'wait_seconds': 20}")),
                        next -> next.hasNonNull("job_id"));
    }

    @Test
    void aJobThatNoNodeFitsGoesFromOneRemoteWorkerToTheNext() throws Exception {
        byte[] weights = "weights".getBytes(UTF_8);
        Installed.s3("s3://forge-e2e-data/remote").put("model.bin", new ByteArrayInputStream(weights), weights.length);
        String offer = "'gpu': {'name': 'NVIDIA H100 PCIe', 'memory_gb': 80}";
        try (Api api = new Api()) {
            api.call("/worker/register", Api.json("{'worker_id': 'first', 'agent': true, " + offer + "}"));
            TEAM.apply(
                    "Job",
                    "remote",
                    "{uses: train, in: {dataset: 's3://forge-e2e-data/remote/model.bin'}, params: {model: smollm2-135m-instruct}, resources: {gpu: 1, gpuType: H100}}");

            JsonNode first = take(api, "first");
            assertThat(TEAM.list("deployments --selector forge.nexa.dev/worker"))
                    .as("no Pod for a remote machine")
                    .noneMatch(deployment -> deployment.toString().contains(Names.remoteWorker("first")));
            String input = AgentProtocol.ROOT + "/inputs/"
                    + first.at("/payload/dataset_id").asText() + "/file?path=model.bin";
            assertThat(api.rest()
                            .as(first.at("/agent/token").asText())
                            .get(input)
                            .text())
                    .as("bytes, not a link into the cluster")
                    .isEqualTo("weights");
            api.call("/worker/heartbeat", Api.json("{'worker_id': 'first', 'status': 'offline'}"));
            TEAM.awaitState(
                    "fgjob remote", job -> job.at("/status/message").asText().contains("first is offline"));

            api.call("/worker/register", Api.json("{'worker_id': 'second', " + offer + "}"));
            assertThat(take(api, "second").path("attempt").asInt()).isEqualTo(2);
            JsonNode result = Api.json(
                    "{'worker_id': 'second', 'job_id': 'remote', 'status': 'completed', 'result': {'checkpoint_id': 'ckpt_far', 'checkpoint_uri': 's3://forge-e2e-data/remote/', 'gpu_hours': 100}}");
            assertThat(api.call("/worker/job_result", result)).isEqualTo(api.call("/worker/job_result", result));

            JsonNode status = TEAM.awaitEnd("fgjob/remote");
            assertThat(status.at("/attempts/1/usage/gpuType").asText()).isEqualTo("H100");
            assertThat(status.at("/attempts/1/usage/gpuHours").asDouble())
                    .isPositive()
                    .isLessThan(0.1);
            TEAM.kubectl("wait fgartifact/ckpt-far --for condition=Ready --timeout 2m");
            assertThat(new ProvenanceClient(api.client()).verify("ckpt_far").intact())
                    .isTrue();
            TEAM.awaitNoPods("forge.nexa.dev/job=remote");
        } finally {
            TEAM.kubectl("delete fgworker --ignore-not-found " + Names.remoteWorker("first") + " "
                    + Names.remoteWorker("second"));
        }
    }

    @Test
    void aReportedUriOpensNoOtherTenantsFolder() throws Exception {
        byte[] text = "theirs".getBytes(UTF_8);
        String theirs = Installed.SMALL_TEAM.name() + "/private.txt";
        Installed.store().put(theirs, new ByteArrayInputStream(text), text.length);
        try (Api api = new Api()) {
            api.call("/worker/register", Api.json("{'worker_id': 'curious', 'tags': ['curious']}"));
            TEAM.apply(
                    "Job",
                    "curious",
                    "{uses: generate, params: {domain: x, size: 1, teacher: smollm2-135m-instruct}, resources: {tags: [curious]}}");
            take(api, "curious");

            api.call(
                    "/worker/job_result",
                    Api.json(
                            "{'worker_id': 'curious', 'job_id': 'curious', 'status': 'completed', 'result': {'dataset_id': 'ds_theirs', 'dataset_uri': '"
                                    + Installed.store().uri(theirs) + "'}}"));

            TEAM.awaitState(
                    "fgartifact ds-theirs",
                    artifact -> artifact.at("/status/phase").asText().matches("Completed|Failed"));
            assertThat(api.client().artifact("ds_theirs").message()).contains("only its own folder");
            assertThat(api.client().artifact("ds_theirs").files()).isEmpty();
        } finally {
            TEAM.kubectl("delete fgworker --ignore-not-found " + Names.remoteWorker("curious"));
        }
    }
}
