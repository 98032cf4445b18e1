package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.WebhookReceiver;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The real MLflow server and the real Hub client are in the command's {@code ExportsIT}. */
class ExportsTest {
    private static final String SKIPPED =
            "[{'id': 'a', 'when': 'false', 'uses': 'audit', 'in': {'dataset': 'DATASET'}}]";

    private static WebhookReceiver allowed;
    private static WebhookReceiver forbidden;
    private static TestForge forge;
    private static Account owner;

    @BeforeAll
    static void start(@TempDir Path folder) throws Exception {
        allowed = new WebhookReceiver();
        forbidden = new WebhookReceiver();
        forge = new TestForge(
                folder,
                "{limits: {requestsPerMinute: 1000000}, sources: {internalHosts: ['" + allowed.host()
                        + "'], buckets: [{uri: 's3://theirs', tenants: [other]}]}}");
        owner = new Account(forge, "default");
        owner.rest
                .call("PUT", "/api/secrets/tracking", "{'values': {'MLFLOW_TRACKING_TOKEN': 'sesame'}}")
                .json();
    }

    @AfterAll
    static void stop() throws IOException {
        forge.close();
        allowed.close();
        forbidden.close();
    }

    @Test
    void anMlflowServerThatFailsOrIsNoneLeavesTheRunCompletedAndItsReportPending() {
        allowed.statuses.add(503);
        String run = run(
                "{'mlflow': {'url': '" + allowed.url("base/") + "', 'secret': 'tracking'}, 'steps': " + SKIPPED + "}");

        assertThat(delivery(run, "it answered 503 to experiments/search")
                        .path("status")
                        .asText())
                .isEqualTo("pending");
        assertThat(owner.rest.get("/api/runs/" + run).json().path("status").asText())
                .isEqualTo("completed");
        assertThat(allowed.posts.get(0).path()).isEqualTo("base/api/2.0/mlflow/experiments/search");
        assertThat(allowed.posts.get(0).headers().getFirst("Authorization")).isEqualTo("Bearer sesame");

        forge.advance(Duration.ofSeconds(7));
        assertThat(delivery(run, "its answer to experiments/search is not MLflow's")
                        .path("status")
                        .asText())
                .isEqualTo("pending");
    }

    @Test
    void aWrongMlflowServerIsRefusedAtSubmission() {
        Map.of(
                        "'url': 'https://" + forbidden.host() + "'",
                        "has an internal address",
                        "'url': '" + forbidden.url("") + "'",
                        "plain http://",
                        "'url': '" + allowed.url("?a=b") + "'",
                        "no query or fragment",
                        "'url': '" + allowed.url("") + "', 'secret': 'none'",
                        "there is no secret 'none'",
                        "'url': '" + allowed.url("") + "', 'experiment': ' '",
                        "1 to 250 characters",
                        "'experiment': 'a'",
                        "url")
                .forEach((fields, cause) -> assertThat(owner.post(
                                        "/api/runs",
                                        "{'name': 'p', 'spec': {'mlflow': {" + fields + "}, 'steps': " + SKIPPED + "}}")
                                .refused(400))
                        .contains(cause));
    }

    @Test
    void aRunFromKubectlCannotReachAnInternalMlflowServer() {
        PipelineSpec spec = Schema.CAMEL.read(
                Json.parse(owner.filled(
                                "{'mlflow': {'url': 'https://" + forbidden.host() + "'}, 'steps': " + SKIPPED + "}")
                        .replace('\'', '"')),
                PipelineSpec.class);
        forge.resources.create(PipelineRun.of(
                Metadata.of(owner.name, "applied"), new PipelineRunSpec("p", spec, null, null, false, false)));

        assertThat(delivery("applied", "has an internal address").path("status").asText())
                .isEqualTo("failed");
        assertThat(forbidden.posts).isEmpty();
    }

    @Test
    void publishTakesNoFieldThatItWouldIgnore() {
        Map.of(
                        "'to': 'hf://acme/router@v2'", "no revision or folder",
                        "'to': 'hf://acme/router', 'region': 'eu-west-1'", "are for S3",
                        "'to': 's3://models/a', 'visibility': 'private'", "is for the Hub",
                        "'to': 's3://models/../a'", "'..'")
                .forEach((fields, cause) -> assertThat(
                                publish(fields + ", 'secrets': ['tracking']").refused(400))
                        .contains(cause));
        assertThat(publish("'to': 'hf://acme/router'").refused(400))
                .contains("needs 'secrets' with your own credentials");
    }

    @Test
    void onlyAPublishJobLearnsTheHostsAndNoneLearnsTheBuckets() {
        String job = publish("'to': 'hf://acme/router', 'secrets': ['tracking']")
                .json()
                .path("job_id")
                .asText();
        assertThat(owner.claim(job).get("/api/agent/sources").text())
                .contains(allowed.host())
                .doesNotContain("theirs");
        owner.complete(job, Duration.ZERO, "{}", "{}");

        String other = owner.submit("command", "{'command': ['true']}");
        owner.claim(other).get("/api/agent/sources").refused(403);
        owner.complete(other, Duration.ZERO, "{}", "{}");
    }

    @Test
    void aReportHasTheItemsOfAFanOutAndInnerStepsAndEscapesWhatUsersWrote() {
        String run = run("""
                {'description': '<script>a</script>',
                 'params': {'link': {'type': 'string', 'default': '--url=https://example.com/a?signature=private'}},
                 'steps': [
                   {'id': 'each', 'uses': 'evaluate', 'in': {'checkpoint': 'CHECKPOINT'}, 'forEach': {'items': [1]}},
                   {'id': 'inner', 'uses': 'pipeline', 'pipeline': {'spec': {'steps': %s}}}]}""".formatted(SKIPPED));
        String route = "/api/runs/" + run + "/report";
        String parent = owner.step(run, "each");
        assertThat(owner.rest.get(route).refused(409)).contains("has not ended");

        String item = await().until(
                        () -> owner.rest
                                .get("/api/jobs?parent_id=" + parent)
                                .json()
                                .at("/0/job_id"),
                        JsonNode::isTextual)
                .asText();
        owner.complete(item, Duration.ZERO, "{'samples_evaluated': 40}", """
                {'scores': {'<b>': 0.75}, 'base_scores': {'<b>': 0.5}, 'samples_skipped': 3,
                 'differences': {'<b>': {'difference': 0.25, 'low': 0.123456, 'high': 0.4, 'samples': 40}}}""");

        assertThat(await().until(() -> owner.rest.get(route), answer -> answer.status() == 200)
                        .text())
                .contains("&lt;script&gt;a", "Scores: each.0", "<td>inner.a</td><td>skipped</td>", owner.checkpoint)
                .contains("<td>&lt;b&gt;</td><td>0.5</td><td>0.75</td><td>0.25</td><td>0.1235 to 0.4</td><td>40</td>")
                .contains("<td>Rows not scored</td><td>3</td>", "No rows of each.0 are shown")
                .doesNotContain("<script", "<b>", "private");
        Stream.of("101", "-1", "all")
                .forEach(
                        samples -> owner.rest.get(route + "?samples=" + samples).refused(400));
    }

    private static Rest.Answer publish(String fields) {
        return owner.post("/api/jobs/publish", "{'checkpoint_id': 'CHECKPOINT', " + fields + "}");
    }

    private static String run(String spec) {
        return owner.post("/api/runs", "{'name': 'p', 'spec': " + spec + "}")
                .json()
                .path("run_id")
                .asText();
    }

    private static JsonNode delivery(String run, String error) {
        return await().atMost(Duration.ofMinutes(1))
                .until(
                        () -> owner.rest
                                .get("/api/webhooks/deliveries?subject_id=" + run)
                                .json()
                                .path(0),
                        found -> found.path("error").asText().contains(error));
    }
}
