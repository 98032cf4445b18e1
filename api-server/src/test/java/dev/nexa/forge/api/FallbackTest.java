package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.testkit.LoopbackTeacher;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FallbackTest {
    private static final String BEHIND =
            "{'checkpoint': 'SMALL', 'fallback': {'teacher': 'big', 'minConfidence': 0.8, 'inputPrice': 1000, 'outputPrice': 2000}}";

    private Endpoints desk;

    @BeforeEach
    void start(@TempDir Path folder) throws IOException {
        desk = new Endpoints(folder);
        desk.model.rule = asked -> asked.lastTurn().equals("broken")
                ? new LoopbackTeacher.Sent(500, "{}")
                : Endpoints.says(asked, "own", asked.lastTurn().equals("easy") ? 0.9 : 0.7);
        desk.teacher.rule = asked -> Endpoints.says(asked, "taught", 1);
    }

    @AfterEach
    void stop() throws IOException {
        desk.close();
    }

    private static String who(Rest.Answer answer) {
        return answer.headers().firstValue("Forge-Answered-By").orElseThrow();
    }

    @Test
    void theTeacherTakesErrorsAndUnsureAnswersAndTheBillSaysWhatWasSaved() {
        desk.apply("desk", BEHIND);

        List<Rest.Answer> answers = Stream.of("easy", "easy", "easy", "hard", "broken")
                .map(question -> desk.ask(question, ""))
                .toList();

        assertThat(answers).extracting(Endpoints::text).containsExactly("own", "own", "own", "taught", "taught");
        assertThat(answers)
                .extracting(FallbackTest::who)
                .containsExactly("model", "model", "model", "teacher", "teacher");
        assertThat(answers.get(0).json().at("/choices/0/logprobs").isNull()).isTrue();
        assertThat(desk.ask("easy", ", 'logprobs': true").json().at("/choices/0/logprobs/content"))
                .hasSize(1);
        JsonNode usage = desk.api.get("/api/billing/summary").json().get("usage");
        assertThat(usage.toString())
                .contains("\"teacher_input_tokens\":22", "\"teacher_output_tokens\":14", "\"input_tokens\":55");
        assertThat(Account.dollars(usage.get("teacher_cost_usd"))).isEqualTo("0.05");
        assertThat(Account.dollars(usage.get("saving_usd"))).isEqualTo("0.1");
        assertThat(Account.dollars(desk.api
                        .get("/api/billing/records?job_type=inference")
                        .json()
                        .at("/0/total_cost_usd")))
                .isEqualTo("0.0000042");
        assertThat(desk.api.get("/api/endpoints/desk").json().at("/versions/0").toString())
                .contains("\"requests\":6,\"errors\":1,\"escalated\":2");
    }

    @Test
    void aStreamIsEscalatedTooAndAFailingTeacherLeavesTheModelsAnswer() {
        desk.apply("desk", BEHIND);

        assertThat(desk.ask("easy", ", 'stream': true").text())
                .contains("own", "[DONE]")
                .doesNotContain("\"logprob\"", "usage");
        assertThat(desk.ask("hard", ", 'stream': true").text())
                .contains("taught", "[DONE]")
                .doesNotContain("own", "chatcmpl-null");
        desk.teacher.rule = asked -> new LoopbackTeacher.Sent(503, "");
        Rest.Answer unsure = desk.ask("hard", "");
        assertThat(Endpoints.text(unsure) + " " + who(unsure)).isEqualTo("own model");
    }

    @Test
    void aRefusalIsTheModelsErrorOnlyIfTheTeacherTakesTheRequest() {
        desk.apply("desk", BEHIND);
        desk.model.rule = asked -> new LoopbackTeacher.Sent(400, "{}");

        assertThat(who(desk.ask("a schema", ""))).isEqualTo("teacher");
        desk.teacher.rule = desk.model.rule;
        assertThat(desk.ask("nonsense", "").status()).isEqualTo(400);

        assertThat(desk.api.get("/api/endpoints/desk").json().at("/versions/0").toString())
                .contains("\"requests\":2,\"errors\":1,\"escalated\":1");
    }

    @Test
    void aTeachersAnswerIsBilledAlthoughItsClientHasLeft() throws IOException {
        desk.apply("desk", BEHIND);
        CompletableFuture<Void> left = new CompletableFuture<>();
        desk.teacher.rule = asked -> left.thenApply(any -> Endpoints.says(asked, "long ".repeat(1 << 20), 1))
                .join();
        String chat = "{\"messages\": [{\"role\": \"user\", \"content\": \"hard\"}]}";
        try (Socket client = new Socket(
                InetAddress.getLoopbackAddress(), URI.create(desk.forge.url()).getPort())) {
            client.getOutputStream()
                    .write(
                            "POST /endpoints/default/desk/v1/chat/completions HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s"
                                    .formatted(desk.api.secret(), chat.length(), chat)
                                    .getBytes(UTF_8));
            await().until(() -> !desk.teacher.asked.isEmpty());
        }
        left.complete(null);

        await().untilAsserted(
                        () -> assertThat(desk.api.get("/api/billing/summary").text())
                                .contains("\"teacher_input_tokens\":11", "\"teacher_output_tokens\":7"));
    }

    @Test
    void aTeacherAloneGetsTheChatWithItsOwnKeyAndNeverShowsThat() {
        desk.api
                .call("PUT", "/api/secrets/provider", "{'values': {'KEY': 'sk-secret-1'}}")
                .json();
        desk.apply(
                "desk",
                "{'capture': {}, 'fallback': {'teacher': 'theirs', 'secret': 'provider', 'url': '%s'}}"
                        .formatted(desk.teacher.url()));

        Rest.Answer answer = desk.ask("Why?", ", 'store': true, 'metadata': {'a': 'b'}, 'temperature': 0.70");

        LoopbackTeacher.Asked asked = desk.teacher.asked.remove();
        assertThat(asked.authorization()).isEqualTo("Bearer sk-secret-1");
        assertThat(asked.body().toString())
                .isEqualTo(
                        "{\"model\":\"theirs\",\"messages\":[{\"role\":\"user\",\"content\":\"Why?\"}],\"temperature\":0.7}");
        desk.feedback(answer, "'verdict': 'good'").json();
        assertThat(desk.api.get("/api/endpoints/desk/captures").json().get(0).toString())
                .contains("\"answered_by\":\"teacher\"", "\"good\"");
        assertThat(Account.dollars(desk.api.get("/api/billing/summary").json().get("total_cost_usd")))
                .isEqualTo("0");
        assertThat(desk.api.get("/endpoints/default/desk/v1/models").text()).contains("theirs");
        desk.api.post("/endpoints/default/desk/v1/embeddings", "{}").refused(400);
        desk.teacher.rule = any -> new LoopbackTeacher.Sent(429, "slow down, sk-secret-1");
        assertThat(desk.ask("Why?", "")).returns(429, Rest.Answer::status).returns("slow down, ***", Rest.Answer::text);
        desk.teacher.rule = any -> new LoopbackTeacher.Sent(401, "wrong key sk-sec...");
        assertThat(desk.ask("Why?", "").refused(502)).contains("401").doesNotContain("sk-");
    }

    @Test
    void anInternalAddressIsNoTeacher() {
        desk.apply("desk", "{'fallback': {'teacher': 'theirs', 'url': '%s'}}".formatted(desk.candidate.url()));

        desk.ask("Why?", "").refused(502);

        assertThat(desk.candidate.asked).isEmpty();
    }
}
