package dev.nexa.forge.api;

import static dev.nexa.forge.api.OpenAiUser.ROWS;
import static dev.nexa.forge.api.OpenAiUser.refusal;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.testkit.Rest;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Fine-tuning jobs, with the test as their agent. OpenAiClientIT trains and serves for real. */
class OpenAiFineTuningTest {
    private static final String JOBS = "/v1/fine_tuning/jobs";

    @Started
    private static TestForge forge;

    private static OpenAiUser user(String name) throws Exception {
        return new OpenAiUser(new Account(forge, name));
    }

    private static String route(JsonNode job) {
        return JOBS + "/" + job.path("id").asText();
    }

    private static String step(OpenAiUser user, JsonNode job, String step) {
        return user.account.step(job.path("run_id").asText(), step);
    }

    private static JsonNode claim(OpenAiUser user, JsonNode job) {
        return forge.agent(user.account.name, step(user, job, "train"))
                .post("/api/agent/claim", "{'agent_id': 'test'}")
                .json();
    }

    private static List<String> messages(OpenAiUser user, JsonNode job) {
        return user.rest.get(route(job) + "/events").json().findValuesAsText("message");
    }

    @Test
    void everySettingReachesTheTraining() throws Exception {
        OpenAiUser user = user("settings");
        String file = user.upload("fine-tune", ROWS);
        String validation = user.upload("fine-tune", ROWS + ROWS);

        JsonNode job = user.fineTune(
                        file,
                        ", 'validation_file': '" + validation + "', 'seed': 7, 'method': {'type': 'dpo', 'dpo':"
                                + " {'hyperparameters': {'n_epochs': 2, 'batch_size': 4, 'learning_rate_multiplier': 2, 'beta': 0.5}}}")
                .json();

        JsonNode assignment = claim(user, job);
        assertThat(assignment.path("params").toString())
                .contains(
                        "\"objective\":\"dpo\"",
                        "\"epochs\":2",
                        "\"batch_size\":4",
                        "\"beta\":0.5",
                        "\"seed\":7",
                        "\"max_dropped\":0");
        assertThat(assignment.at("/params/learning_rate").asDouble()).isEqualTo(2e-4);
        assertThat(assignment
                        .at("/inputs/dataset/files")
                        .valueStream()
                        .map(each -> each.path("path").asText() + each.path("bytes")))
                .containsExactly("train.jsonl" + ROWS.length(), "validation.jsonl" + 2 * ROWS.length());
        JsonNode older = user.fineTune(file, ", 'hyperparameters': {'n_epochs': 5, 'batch_size': 'auto'}")
                .json();
        assertThat(claim(user, older).at("/params/epochs").asInt()).isEqualTo(5);
        assertThat(older.at("/method/supervised/hyperparameters")).isEqualTo(older.path("hyperparameters"));
    }

    @Test
    void whatCannotBeHonouredIsRefused() throws Exception {
        OpenAiUser user = user("refusals");
        String file = user.upload("fine-tune", ROWS);
        Map.of(
                        "'integrations': [{'type': 'wandb'}]",
                        "no integration",
                        "'method': {'type': 'reinforcement'}",
                        "method.type",
                        "'method': {'type': 'supervised', 'dpo': {}}",
                        "settings of another",
                        "'hyperparameters': {'n_epochs': 1.5}",
                        "'n_epochs' must be",
                        "'hyperparameters': {'beta': 1}",
                        "'beta' needs",
                        "'hyperparameters': {}, 'method': {'type': 'dpo', 'dpo': {'hyperparameters': {}}}",
                        "one place",
                        "'sufix': 'a'",
                        "suffix",
                        "'suffix': 'a:b'",
                        "suffix",
                        "'metadata': {'a': '" + "b".repeat(513) + "'}",
                        "512",
                        "'validation_file': '" + user.upload("batch", ROWS) + "'",
                        "has the purpose 'batch'")
                .forEach((fields, cause) -> assertThat(refusal(user.fineTune(file, ", " + fields), 400))
                        .contains(cause));
        for (String model : List.of("gpt-4o-mini", "ft:a:b::0123456789ab", "CHECKPOINT")) {
            assertThat(refusal(
                            user.account.post(JOBS, "{'model': '" + model + "', 'training_file': '" + file + "'}"),
                            400))
                    .startsWith("model:");
        }
        assertThat(refusal(user("neighbour").fineTune(file, ""), 400))
                .isEqualTo("training_file: there is no file " + file);
        assertThat(user.rest.get("/api/runs").json()).isEmpty();
    }

    @Test
    void aPausedJobDeploysOnlyOnceResumedAndItsEventsSayWhatHappened() throws Exception {
        OpenAiUser user = user("pauses");
        JsonNode job = user.fineTune(user.upload("fine-tune", ROWS), ", 'suffix': 'desk'")
                .json();
        Rest agent = user.account.claim(step(user, job, "train"));
        agent.post(
                "/api/agent/heartbeat",
                "{'first_line': 0, 'lines': ['Step 1 of 2: loss 1.5000, validation loss 2.5000, 9 tokens/s']}");
        JsonNode metrics = user.rest.get(route(job) + "/events?limit=1").json().at("/data/0");
        assertThat(metrics.path("data").toString())
                .isEqualTo("{\"step\":1,\"total_steps\":2,\"train_loss\":1.5,\"full_valid_loss\":2.5}");

        forge.advance(Duration.ofSeconds(1));
        assertThat(user.rest
                        .post(route(job) + "/pause", "")
                        .json()
                        .path("status")
                        .asText())
                .isEqualTo("running");
        forge.advance(Duration.ofSeconds(1));
        OpenAiUser.report(
                agent,
                "{'checkpoint_id': 'ckpt_1', 'steps': 2, 'rows_trained': 9, 'rows_dropped': {'too_long': 3}}",
                "checkpoint",
                "weights");
        assertThat(user.awaitStatus(route(job), "queued")
                        .path("fine_tuned_model")
                        .isNull())
                .isTrue();
        assertThat(user.ids(route(job) + "/checkpoints")).isEmpty();
        forge.advance(Duration.ofSeconds(1));
        user.rest.post(route(job) + "/resume", "").json();
        user.account.complete(step(user, job, "deploy"), Duration.ZERO, "{}", "{}");

        JsonNode done = user.awaitStatus(route(job), "succeeded");
        assertThat(done.path("fine_tuned_model").asText()).matches("ft:smollm2-135m-instruct:pauses:desk:[0-9a-f]{12}");
        assertThat(done.path("trained_tokens").asInt()).isEqualTo(70);
        assertThat(user.ids(route(job) + "/checkpoints")).hasSize(1);
        assertThat(messages(user, job).stream().map(message -> message.replaceAll("[: ].*", "")))
                .containsExactly("The", "Resumed", "Trained", "Rows", "Paused", "Step", "Created");
        assertThat(messages(user, job)).contains("Rows left out as too_long: 3");
        assertThat(user.ids(route(job) + "/events?after=" + metrics.path("id").asText()))
                .hasSize(1);
        for (String action : List.of("/cancel", "/pause", "/resume")) {
            assertThat(refusal(user.rest.post(route(job) + action, ""), 400)).contains("succeeded");
        }
    }

    @Test
    void aFailedJobGivesItsStepsCause() throws Exception {
        OpenAiUser user = user("failures");
        JsonNode job = user.fineTune(user.upload("fine-tune", ROWS), "").json();

        user.account
                .claim(step(user, job, "train"))
                .post(
                        "/api/agent/result",
                        "{'reason': 'InvalidData', 'message': 'line 3 is broken', 'result': {}, 'usage': {}, 'outputs': {}}");

        assertThat(user.awaitStatus(route(job), "failed").path("error").toString())
                .contains("InvalidData", "line 3 is broken");
        assertThat(messages(user, job).get(0)).isEqualTo("The job failed: line 3 is broken");
    }

    @Test
    void jobsAreMadeOnceForAKeyFilteredByMetadataAndCancelled() throws Exception {
        OpenAiUser user = user("lists");
        String file = user.upload("fine-tune", ROWS);
        JsonNode plain = user.fineTune(file, "", "Idempotency-Key", "once").json();
        user.fineTune(file, "", "Idempotency-Key", "once").json();
        String plainId = plain.path("id").asText();
        String tagged = user.fineTune(file, ", 'metadata': {'team': 'a', 'tier': 'b'}")
                .json()
                .path("id")
                .asText();

        assertThat(user.ids(JOBS)).containsExactly(tagged, plainId);
        assertThat(user.ids(JOBS + "?metadata%5Bteam%5D=a")).containsExactly(tagged);
        assertThat(user.ids(JOBS + "?metadata%5Bteam%5D=b")).isEmpty();
        assertThat(user.ids(JOBS + "?metadata=null")).containsExactly(plainId);
        assertThat(user.rest
                        .post(route(plain) + "/cancel", "")
                        .json()
                        .path("status")
                        .asText())
                .isEqualTo("cancelled");
        user.awaitStatus("/api/runs/" + plain.path("run_id").asText(), "cancelled");
    }
}
