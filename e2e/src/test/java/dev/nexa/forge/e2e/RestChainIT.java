package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.TEAM;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.sdk.ProvenanceClient;
import dev.nexa.forge.testkit.TinyModel;
import dev.nexa.forge.views.LineageView;
import dev.nexa.forge.views.VerificationView;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The six stages over REST on the tiny model, and then what provenance and the registry make of them. */
@ExtendWith(Installed.class)
class RestChainIT {
    private static final String MODEL = TinyModel.NAME;
    private static final String REGION = "topology.kubernetes.io/region";

    private Api api;

    @BeforeEach
    void start() throws IOException {
        api = new Api();
        TEAM.kubectl("label nodes --all --overwrite " + REGION + "=here");
    }

    @AfterEach
    void stop() {
        api.close();
        TEAM.kubectl("label nodes --all " + REGION + "-");
        TEAM.kubectl("delete fgendpoint --ignore-not-found chain elsewhere");
    }

    private JsonNode run(String route, String body) throws Exception {
        String id = api.call(route, Api.json(body)).path("job_id").asText();
        JsonNode job = await().atMost(Shell.TIMEOUT)
                .pollInterval(Duration.ofSeconds(1))
                .until(
                        () -> api.call("/status/" + id, null),
                        seen -> Phase.ofLabel(seen.path("status").asText()).ended());
        assertThat(job.path("status").asText()).as(job.toString()).isEqualTo("completed");
        return job.path("result");
    }

    @Test
    void eachCallIsFedByTheLastOnesResult() throws Exception {
        JsonNode generated = run(
                "/generate",
                "{'task': 'qa', 'size': 5, 'teacher': '" + MODEL
                        + "', 'domain': 'biology', 'style': 'instruction', 'max_answer_tokens': 64}");
        JsonNode audited = run("/audit", "{'dataset_uri': " + generated.path("dataset_uri") + "}");
        JsonNode distilled = run(
                "/distill",
                "{'dataset_id': " + audited.path("dataset_id") + ", 'teacher': '" + MODEL
                        + "', 'validation_fraction': 0.2}");
        JsonNode trained = run(
                "/train",
                "{'dataset_id': " + distilled.path("distilled_dataset_id") + ", 'model': '" + MODEL
                        + "', 'epochs': 1}");
        String checkpoint = trained.path("checkpoint_id").asText();
        JsonNode evaluated = run("/evaluate", "{'checkpoint_id': '" + checkpoint + "', 'max_new_tokens': 8}");
        JsonNode deployed =
                run("/deploy", "{'checkpoint_id': '" + checkpoint + "', 'name': 'chain', 'region': 'here'}");

        assertThat(audited.path("num_rows").asInt()).isEqualTo(5);
        assertThat(evaluated.path("samples_evaluated").asInt()).isPositive();
        JsonNode answer = api.call(
                URI.create(deployed.path("inference_url").asText()).getPath() + "/chat/completions",
                Api.json(
                        "{'model': 'any', 'max_tokens': 8, 'temperature': 0, 'messages': [{'role': 'user', 'content': 'What is a cell?'}]}"));
        assertThat(answer.at("/choices/0/message/content").asText()).isNotBlank();

        List<String> chain = List.of(
                deployed.path("deployment_id").asText(),
                checkpoint,
                distilled.path("distilled_dataset_id").asText(),
                audited.path("dataset_id").asText(),
                generated.path("dataset_id").asText());
        assertProvenance(chain, evaluated.path("eval_id").asText());
        assertRegistryWithKubectl(checkpoint);
    }

    private void assertProvenance(List<String> chain, String report) throws Exception {
        ProvenanceClient provenance = new ProvenanceClient(api.client());
        List<JsonNode> manifests = new ArrayList<>();
        for (String id : chain) {
            manifests.add(api.client().artifact(id).manifest());
        }
        assertThat(manifests)
                .allMatch(manifest -> manifest.path("code_version").asText().matches("[0-9a-f]{64}"));
        assertThat(manifests.get(0).path("region").asText()).isEqualTo("here");
        assertThat(List.of(
                        "parameter_count",
                        "architecture",
                        "training_data",
                        "training_steps",
                        "training_epochs",
                        "optimizer",
                        "lr",
                        "seed"))
                .allMatch(manifests.get(1)::hasNonNull);
        assertThat(List.of("num_rows", "schema", "quality")).allMatch(manifests.get(3)::has);
        assertThat(List.of("eval_id", "checkpoint_id", "datasets", "scores"))
                .allMatch(api.client().artifact(report).manifest()::hasNonNull);
        assertThat(provenance.lineage(chain.get(4)).downstream())
                .extracting(LineageView.Node::artifactId)
                .contains(report, chain.get(0));

        VerificationView verified = provenance.verify("chain");
        assertThat(verified.artifacts())
                .extracting(VerificationView.Checked::artifactId)
                .isEqualTo(chain);
        assertThat(verified.intact()).as(verified.toString()).isTrue();
        String file = api.client().artifact(chain.get(4)).files().get(0).path();
        Installed.store()
                .put(TEAM.name() + "/datasets/" + chain.get(4) + "/" + file, new ByteArrayInputStream(new byte[1]), 1);
        assertThat(provenance.verify("chain").artifacts().get(4).findings())
                .extracting(VerificationView.Finding::path)
                .containsExactly(file);
    }

    private void assertRegistryWithKubectl(String checkpoint) {
        TEAM.apply("PipelineRun", "release", """
        pipelineName: release
        pipeline:
          steps:
            - {id: register, uses: core.registry.register, in: {checkpoint: %s}, params: {name: cells}}
            - {id: promote, uses: core.registry.promote, params: {name: cells, tag: production}}
            - {id: use, uses: deploy, in: {checkpoint: cells@production}, params: {dry_run: true}}
        """.formatted(checkpoint));
        TEAM.apply("ModelEndpoint", "elsewhere", "{checkpoint: cells@production, region: far}");

        JsonNode status = TEAM.awaitEnd("fgrun/release");
        assertThat(status.path("phase").asText()).as(status.toString()).isEqualTo("Completed");
        assertThat(TEAM.list("fgjob --selector forge.nexa.dev/run=release,forge.nexa.dev/step=use")
                        .get(0)
                        .at("/status/result/checkpoint_id")
                        .asText())
                .isEqualTo(checkpoint);
        JsonNode waiting = TEAM.awaitState(
                "fgendpoint elsewhere",
                endpoint -> endpoint.at("/status/message").asText().contains("node affinity"));
        assertThat(waiting.at("/status/resolved/checkpoint").asText()).isEqualTo(Names.fromId(checkpoint));
    }
}
