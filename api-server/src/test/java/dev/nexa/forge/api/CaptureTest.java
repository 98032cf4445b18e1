package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CaptureTest {
    private Endpoints desk;

    @BeforeEach
    void start(@TempDir Path folder) throws IOException {
        desk = new Endpoints(folder);
    }

    @AfterEach
    void stop() throws IOException {
        desk.close();
    }

    private JsonNode captures() {
        return desk.api.get("/api/endpoints/desk/captures").json();
    }

    @Test
    void nothingIsKeptUnlessTheEndpointAsksAndStoreOverridesTheSampleRate() {
        desk.apply("desk", "{'checkpoint': 'SMALL'}");
        Rest.Answer unkept = desk.ask("off", ", 'store': true");
        desk.apply("desk", "{'checkpoint': 'SMALL', 'capture': {'sampleRate': 0}}");
        desk.ask("unsampled", "");
        desk.ask("stored", ", 'store': true");
        desk.apply("desk", "{'checkpoint': 'SMALL', 'capture': {}}");
        desk.ask("private", ", 'store': false");
        desk.forge.clock.advance(Duration.ofSeconds(1));
        desk.ask("streamed\\u0000", ", 'stream': true");

        assertThat(captures())
                .extracting(chat -> chat.at("/request/messages/0/content").asText() + " "
                        + chat.at("/answer/content").asText())
                .containsExactly("streamed\0 old", "stored old");
        assertThat(desk.feedback(unkept, "'correction': 'x'").refused(409)).contains("not captured");
        desk.feedback(unkept, "'verdict': 'good'").json();
    }

    @Test
    void textIsMaskedIsItsTenantsAloneAndIsGoneAfterItsRetention() {
        desk.apply("desk", "{'checkpoint': 'SMALL', 'capture': {'retention': '2h', 'allow': ['@bank.test']}}");
        Rest.Answer answer = desk.ask("I am jo@home.test, is help@bank.test you?", ", 'metadata': {'team': 'cards'}");
        desk.feedback(answer, "'correction': 'Yes, jo@home.test'").json();

        JsonNode chat = captures().get(0);
        assertThat(chat.at("/request/messages/0/content").asText()).isEqualTo("I am [EMAIL], is help@bank.test you?");
        assertThat(chat.at("/correction/content").asText()).isEqualTo("Yes, [EMAIL]");
        assertThat(chat.toString())
                .contains(
                        "\"team\":\"cards\"",
                        "\"verdict\":\"bad\"",
                        "\"prompt_tokens\":11",
                        "\"answered_by\":\"model\"");
        assertThat(chat.get("completion_id")).isEqualTo(answer.json().get("id"));
        Rest other = desk.forge.tenant("other");
        assertThat(other.get("/api/endpoints/desk/captures").json()).isEmpty();
        String job = other.post("/api/jobs/collect", "{'endpoint': 'desk'}")
                .json()
                .path("job_id")
                .asText();
        Rest agent = desk.forge.agent("other", job);
        agent.post("/api/agent/claim", "{'agent_id': 'a'}").json();
        assertThat(agent.get("/api/agent/captures").json().get("chats")).isEmpty();
        desk.api
                .post(
                        "/api/endpoints/desk/feedback",
                        "{'completion_id': 'chatcmpl-%s', 'verdict': 'bad'}".formatted("0".repeat(48)))
                .refused(404);

        desk.apply("desk", "{'checkpoint': 'SMALL', 'capture': {'retention': '1h'}}");
        assertThat(storedTexts()).isEqualTo(2);
        desk.forge.clock.advance(Duration.ofMinutes(61));

        await().atMost(Duration.ofSeconds(30)).until(() -> storedTexts() == 0);
        assertThat(desk.api
                        .get("/api/endpoints/desk")
                        .json()
                        .at("/versions/0/bad")
                        .asInt())
                .isEqualTo(1);
    }

    @Test
    void anAnswerNeedsNoCaptureToSucceedAndTheChatIsStoredLater() throws SQLException {
        desk.apply("desk", "{'checkpoint': 'SMALL', 'capture': {}}");
        try (Connection connection = desk.forge.database.dataSource().getConnection();
                Statement statement = connection.createStatement()) {
            statement.execute("alter table captures rename to away");
            assertThat(Endpoints.text(desk.ask("Why?", ""))).isEqualTo("old");
            desk.api.get("/api/endpoints/desk/captures").refused(500);
            statement.execute("alter table away rename to captures");
        }
        assertThat(captures()).hasSize(1);
    }

    @Test
    void aCollectJobReadsItsWholeWindowInPages() {
        desk.apply("desk", "{'checkpoint': 'SMALL', 'capture': {}}");
        desk.ask("early", "");
        desk.forge.clock.advance(Duration.ofHours(2));
        IntStream.range(0, 130).forEach(index -> desk.ask("question " + index, ""));
        String job = desk.api
                .post("/api/jobs/collect", "{'endpoint': 'desk', 'since': '1h'}")
                .json()
                .path("job_id")
                .asText();
        Rest agent = desk.forge.agent("default", job);
        agent.post("/api/agent/claim", "{'agent_id': 'a'}").json();

        JsonNode first = agent.get("/api/agent/captures").json();
        JsonNode second = agent.get("/api/agent/captures?after="
                        + URLEncoder.encode(first.get("next").asText(), UTF_8))
                .json();

        assertThat(second.hasNonNull("next")).isFalse();
        assertThat(Stream.of(first, second)
                        .flatMap(page -> page.get("chats").valueStream())
                        .map(chat -> chat.at("/request/messages/0/content").asText()))
                .containsExactlyInAnyOrderElementsOf(IntStream.range(0, 130)
                        .mapToObj(index -> "question " + index)
                        .toList());
    }

    @Test
    void aPageOfLargeChatsEndsAtItsSize() {
        desk.apply("desk", "{'checkpoint': 'SMALL', 'capture': {}}");
        IntStream.range(0, 7).forEach(index -> desk.ask("word ".repeat(180_000), ""));
        String job = desk.api
                .post("/api/jobs/collect", "{'endpoint': 'desk'}")
                .json()
                .path("job_id")
                .asText();
        Rest agent = desk.forge.agent("default", job);
        agent.post("/api/agent/claim", "{'agent_id': 'a'}").json();

        JsonNode first = agent.get("/api/agent/captures").json();

        assertThat(List.of(captures().size(), first.get("chats").size())).containsOnly(5);
        assertThat(agent.get("/api/agent/captures?after="
                                + URLEncoder.encode(first.get("next").asText(), UTF_8))
                        .json()
                        .get("chats")
                        .size())
                .isEqualTo(2);
    }

    @Test
    void aCorrectionLivesOnlyAsLongAsItsChat() {
        desk.apply("desk", "{'checkpoint': 'SMALL', 'capture': {}}");
        Rest.Answer deleted = desk.ask("first", "");
        desk.api.delete("/api/endpoints/desk/captures");
        assertThat(desk.feedback(deleted, "'correction': 'x'").refused(409)).contains("is gone");

        Rest.Answer judged = desk.ask("second", "");
        desk.feedback(judged, "'verdict': 'bad'").json();
        // The retention is cut while this chat is under way.
        desk.model.rule = asked -> {
            desk.apply("desk", "{'checkpoint': 'SMALL', 'capture': {'retention': '1h'}}");
            return Endpoints.says(asked, "late", 1);
        };
        desk.ask("third", "");
        desk.feedback(judged, "'correction': 'x'").json();
        assertThat(storedTexts()).isEqualTo(3);
        desk.forge.clock.advance(Duration.ofMinutes(61));

        await().atMost(Duration.ofSeconds(30)).until(() -> storedTexts() == 0);
    }

    private long storedTexts() {
        try (Connection connection = desk.forge.database.dataSource().getConnection();
                Statement statement = connection.createStatement();
                ResultSet count = statement.executeQuery(
                        "select (select count(*) from captures) + (select count(correction) from feedback)")) {
            count.next();
            return count.getLong(1);
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }
}
