package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.cloud.tools.jib.api.Containerizer;
import com.google.cloud.tools.jib.api.Jib;
import com.google.cloud.tools.jib.api.RegistryImage;
import com.google.cloud.tools.jib.api.buildplan.AbsoluteUnixPath;
import com.google.cloud.tools.jib.api.buildplan.FileEntriesLayer;
import com.google.cloud.tools.jib.api.buildplan.FilePermissions;
import dev.nexa.forge.resources.Names;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.ResourceLock;

/** Training and serving in Pods that are replaced, and in vLLM's image, for whose program a script stands in. */
@ExtendWith(Installed.class)
@Order(1) // The longest classes start first.
class ModelPodsIT {
    private static final String ASK = "{'messages': [{'role': 'user', 'content': 'Hello'}], 'max_tokens': 8}";

    private static String rows(Path folder) throws Exception {
        String uri = "s3://forge-e2e-data/models/" + folder.getFileName();
        Path file = Files.writeString(
                folder.resolve("rows.csv"), "prompt,response\nLost card,card_desk\nLate parcel,parcel_desk\n");
        try (InputStream content = Files.newInputStream(file)) {
            Installed.s3(uri).put("rows.csv", content, Files.size(file));
        }
        return uri + "/rows.csv";
    }

    private static JsonNode completed(String job) {
        JsonNode status = TEAM.awaitEnd("fgjob/" + job);
        assertThat(status.path("phase").asText()).as(status.toString()).isEqualTo("Completed");
        return status;
    }

    private static String log(Api api, String job) throws Exception {
        return api.rest().get("/api/jobs/" + Names.toId(job) + "/logs").text();
    }

    @Test
    void aTrainingOutlivesItsPodAndARedeploymentDropsNoRequest(@TempDir Path folder) throws Exception {
        try (Api api = new Api()) {
            // This many steps keep the training going for some seconds, in which its Pod is deleted.
            TEAM.apply(
                    "Job",
                    "resumed",
                    "{uses: train, in: {dataset: '" + rows(folder)
                            + "'}, params: {model: tiny, epochs: 1500, save_steps: 250}}");
            await().atMost(Shell.TIMEOUT).until(() -> log(api, "resumed").contains("Saved a snapshot"));
            TEAM.kubectl("delete pod --selector forge.nexa.dev/job=resumed --now --wait=false");
            JsonNode trained = completed("resumed");
            assertThat(trained.path("attempts")).hasSize(2);
            assertThat(log(api, "resumed")).contains("Resuming after step");

            String deploy = "{uses: deploy, cache: false, in: {checkpoint: "
                    + trained.at("/outputs/checkpoint").asText() + "}, params: {name: rolled}}";
            TEAM.apply("Job", "first-deploy", deploy);
            String route = URI.create(completed("first-deploy")
                                    .at("/result/inference_url")
                                    .asText())
                            .getPath() + "/chat/completions";
            String old = TEAM.list("pods --selector forge.nexa.dev/endpoint=rolled")
                    .get(0)
                    .at("/metadata/name")
                    .asText();
            TEAM.apply("Job", "second-deploy", deploy);
            CompletableFuture<String> gone =
                    CompletableFuture.supplyAsync(() -> TEAM.kubectl("wait --for delete --timeout 6m pod/" + old));
            do {
                assertThat(api.call(route, Api.json(ASK))
                                .at("/usage/completion_tokens")
                                .asInt())
                        .isPositive();
            } while (!gone.isDone());
            gone.join();
            completed("second-deploy");
        } finally {
            TEAM.kubectl("delete --ignore-not-found fgendpoint rolled");
        }
    }

    @Test
    @ResourceLock(Installed.GPUS)
    void vllmServesWhatNamesItAndWhatTheEngineCannot(@TempDir Path folder) throws Exception {
        FileEntriesLayer.Builder programs = FileEntriesLayer.builder();
        for (String path :
                List.of("/usr/local/bin/vllm", "/usr/lib/python3/dist-packages/vllm/entrypoints/cli/main.py")) {
            programs.addEntry(
                    Path.of("stand-ins", "vllm_server.py"),
                    AbsoluteUnixPath.get(path),
                    FilePermissions.fromOctalString("755"));
        }
        Jib.from(Installed.variable("CLUSTER_REGISTRY") + "/java")
                .addFileEntriesLayer(programs.build())
                .containerize(Containerizer.to(RegistryImage.named(Installed.STAND_INS))
                        .setAllowInsecureRegistries(true));

        try (Api api = new Api()) {
            TEAM.apply(
                    "Job",
                    "scored-elsewhere",
                    "{uses: evaluate, in: {checkpoint: other-family, dataset: '" + rows(folder)
                            + "'}, resources: {gpu: 1}, params: {metrics: [perplexity]}}");
            TEAM.apply(
                    "Job",
                    "for-vllm",
                    "{uses: train, in: {dataset: '" + rows(folder) + "'}, params: {model: tiny, max_steps: 1}}");
            TEAM.apply(
                    "Job",
                    "served-elsewhere",
                    "{uses: deploy, in: {checkpoint: other-family}, resources: {gpu: 1}, params: {name: foreign, sample_prompt: Hi}}");
            JsonNode scored = completed("scored-elsewhere");
            assertThat(scored.at("/attempts/0/reason").asText()).isEqualTo("BackendNeeded");
            assertThat(scored.at("/result/scores/perplexity").asDouble()).isCloseTo(Math.exp(2), within(1e-6));
            assertThat(log(api, "scored-elsewhere")).contains("Forge's engine lacks the family granite, so vLLM runs");
            assertThat(completed("served-elsewhere").at("/result/sample_answer").asText())
                    .isEqualTo("LlamaForCausalLM on 1 GPUs");
            JsonNode trained = completed("for-vllm");

            // Each replica takes both of the node's GPUs, so it has to wait for the one before to go.
            for (String job : List.of("by-vllm", "by-vllm-again")) {
                TEAM.apply(
                        "Job",
                        job,
                        "{uses: deploy, cache: false, in: {checkpoint: "
                                + trained.at("/outputs/checkpoint").asText()
                                + "}, resources: {gpu: 2, memoryGb: 2}, params: {name: foreign, backend: vllm, sample_prompt: Hi}}");
                assertThat(completed(job).at("/result/sample_answer").asText()).isEqualTo("LlamaForCausalLM on 2 GPUs");
            }
            assertThat(TEAM.get("deployment endpoint-foreign")
                            .at("/spec/template/spec/securityContext/supplementalGroups"))
                    .hasToString("[0]");
        } finally {
            TEAM.kubectl("delete --ignore-not-found fgendpoint foreign");
            TEAM.awaitNoPods("forge.nexa.dev/endpoint=foreign");
        }
    }
}
