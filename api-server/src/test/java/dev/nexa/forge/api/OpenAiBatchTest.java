package dev.nexa.forge.api;

import static dev.nexa.forge.api.OpenAiUser.refusal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.testkit.LoopbackTeacher;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Chats and batches around a mock model, with the test as the batches' agent. */
class OpenAiBatchTest {
    private static final String CHAT = "{'model': 'desk', 'messages': [{'role': 'user', 'content': 'Why?'}]}";

    private LoopbackTeacher model;
    private TestForge forge;
    private OpenAiUser user;
    private String route;
    private String job;

    @BeforeEach
    void start(@TempDir Path folder) throws Exception {
        model = new LoopbackTeacher();
        forge = new TestForge(folder, "", any -> new TestForge.Serves(model));
        user = new OpenAiUser(new Account(forge, "team"));
        forge.resources.create(ModelEndpoint.of(
                Metadata.of("team", "desk"),
                new ModelEndpointSpec(Names.fromId(user.account.checkpoint), null, 1, 1, null)));
        await().until(() -> user.ids("/v1/models").equals(List.of("desk")));
        JsonNode batch = user.batch(user.upload("batch", "requests"), "").json();
        route = "/v1/batches/" + batch.path("id").asText();
        job = batch.path("job_id").asText();
    }

    @AfterEach
    void stop() throws IOException {
        model.close();
        forge.close();
    }

    private static JsonNode send(Rest agent, int line, String body) {
        return agent.post(
                        "/api/agent/batch", "{'line': %d, 'custom_id': 'r%d', 'body': %s}".formatted(line, line, body))
                .json();
    }

    @Test
    void anyServerGivesAStoredOutcomeSoThatNothingIsAskedOrBilledTwice() throws Exception {
        Rest agent = user.account.claim(job);
        JsonNode first = send(agent, 1, CHAT);
        assertThat(first.at("/response/body/choices/0/message/content").asText())
                .isEqualTo("Yes.");
        forge.stop();
        forge.start("");
        try (ApiServer second = forge.secondServer("")) {
            assertThat(send(new Rest(() -> "http://127.0.0.1:" + second.port(), agent.secret()), 1, CHAT))
                    .isEqualTo(first);
        }
        assertThat(model.asked).hasSize(1);
        assertThat(user.account.records("job_type=inference"))
                .singleElement()
                .matches(record -> record.toString().contains("\"requests\":1"));

        model.rule = request -> new LoopbackTeacher.Sent(503, "{\"error\": {}}");
        assertThat(send(agent, 2, CHAT).at("/response/status_code").asInt()).isEqualTo(503);
        model.rule = request -> new LoopbackTeacher.Sent(200, "{\"choices\": [");
        assertThat(send(agent, 2, CHAT).at("/response/status_code").asInt()).isEqualTo(502);
        model.rule = request -> LoopbackTeacher.says("Now.");
        assertThat(send(agent, 2, CHAT).at("/response/status_code").asInt()).isEqualTo(200);
        assertThat(send(agent, 3, "{'model': 'none'}")
                        .at("/response/body/error/code")
                        .asText())
                .isEqualTo("model_not_found");
        agent.post(
                "/api/agent/heartbeat",
                "{'progress': {'activity': 'asking', 'done': 0, 'total': 5, 'unit': 'requests'}}");
        assertThat(user.awaitStatus(route, "in_progress").path("request_counts").toString())
                .isEqualTo("{\"total\":5,\"completed\":2,\"failed\":1}");

        OpenAiUser.report(agent, "{'completed': 5}", "responses", "answers");
        user.account.ended(job);
        List<String> outputs = user.ids("/v1/files?purpose=batch_output");
        assertThat(outputs)
                .containsExactly(user.awaitStatus(route, "completed")
                        .path("output_file_id")
                        .asText());
        assertThat(user.rest.get("/v1/files/" + outputs.get(0) + "/content").text())
                .isEqualTo("answers");
        assertThat(refusal(user.rest.post(route + "/cancel", ""), 400)).contains("completed");
    }

    @Test
    void aCancelledBatchKeepsItsAnswersAndAsksNoMore() {
        Rest agent = user.account.claim(job);
        JsonNode first = send(agent, 1, CHAT);

        assertThat(user.rest.post(route + "/cancel", "").json().path("status").asText())
                .isEqualTo("cancelling");

        assertThat(send(agent, 1, CHAT)).isEqualTo(first);
        assertThat(send(agent, 2, CHAT).at("/error/code").asText()).isEqualTo("batch_cancelled");
        assertThat(model.asked).hasSize(1);
        OpenAiUser.report(agent, "{'completed': 1, 'failed': 1}", "responses", "answers");
        assertThat(user.awaitStatus(route, "cancelled").path("output_file_id").isTextual())
                .isTrue();

        String waiting = "/v1/batches/"
                + user.batch(user.upload("batch", "requests"), "")
                        .json()
                        .path("id")
                        .asText();
        user.rest.post(waiting + "/cancel", "").json();
        user.awaitStatus(waiting, "cancelled");
    }

    @Test
    void aRetriedJobAsksOnlyForWhatWasNotAnswered() {
        Rest agent = user.account.claim(job);
        JsonNode first = send(agent, 1, CHAT);
        model.rule = request -> new LoopbackTeacher.Sent(503, "{}");
        agent.post("/api/agent/batch", "{'line': 2, 'custom_id': 'r2', 'earlier_tries': 3, 'body': " + CHAT + "}")
                .json();
        assertThat(user.rest.get(route).json().at("/request_counts/failed").asInt())
                .isOne();
        agent.post("/api/agent/batch", "{'line': 100001, 'custom_id': 'r', 'body': {}}")
                .refused(400);
        user.rest.post("/api/jobs/" + job + "/cancel", "").json();
        user.account.ended(job);
        model.rule = request -> LoopbackTeacher.says("Now.");

        Rest next = user.account.claim(user.rest
                .post("/api/jobs/" + job + "/retry", "")
                .json()
                .path("job_id")
                .asText());

        assertThat(send(next, 1, CHAT)).isEqualTo(first);
        assertThat(send(next, 2, CHAT).at("/response/status_code").asInt()).isEqualTo(200);
        assertThat(model.asked).hasSize(3);
    }

    @Test
    void aBatchAsksNothingAfterItsWindow() {
        Rest agent = user.account.claim(job);
        forge.advance(Duration.ofHours(25));

        assertThat(send(agent, 1, CHAT).at("/error/code").asText()).isEqualTo("batch_expired");

        OpenAiUser.report(agent, "{'failed': 1, 'expired': 1}", "errors", "errors");
        assertThat(user.awaitStatus(route, "expired").path("error_file_id").isTextual())
                .isTrue();
        assertThat(model.asked).isEmpty();
    }

    @Test
    void onlyItsTenantAndItsBatchesReachAModel() throws Exception {
        OpenAiUser other = new OpenAiUser(new Account(forge, "other"));
        String theirs = other.batch(other.upload("batch", "requests"), "")
                .json()
                .path("job_id")
                .asText();

        refusal(other.rest.post("/v1/chat/completions", CHAT), 404);
        assertThat(send(other.account.claim(theirs), 1, CHAT)
                        .at("/response/status_code")
                        .asInt())
                .isEqualTo(404);
        user.account
                .claim(user.account.submit("audit", "{'dataset_id': 'DATASET'}"))
                .post("/api/agent/batch", "{}")
                .refused(403);
        assertThat(model.asked).isEmpty();

        user.rest.post("/v1/chat/completions", CHAT).json();
        assertThat(model.asked)
                .singleElement()
                .matches(asked -> asked.body().equals(Json.parse(CHAT.replace('\'', '"'))));
        assertThat(refusal(user.rest.delete("/v1/models/desk"), 400)).contains("forge serve stop");
        assertThat(refusal(user.batch("file-none", ", 'output_expires_after': {}"), 400))
                .contains("output_expires_after");
        assertThat(refusal(
                        user.rest.post(
                                "/v1/batches",
                                "{'input_file_id': 'a', 'endpoint': '/v1/responses', 'completion_window': '1h'}"),
                        400))
                .contains("endpoint:", "completion_window:");
    }
}
