package dev.nexa.forge.api;

import static dev.nexa.forge.api.OpenAiUser.error;
import static dev.nexa.forge.api.OpenAiUser.field;
import static dev.nexa.forge.api.OpenAiUser.filePart;
import static dev.nexa.forge.api.OpenAiUser.refusal;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.testkit.Rest;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Files, and the paging and errors that all routes under /v1 share. */
class OpenAiFilesTest {
    @Started("limits: {uploadGb: 0.008, requestsPerMinute: 100}")
    private static TestForge forge;

    private static OpenAiUser user(String name) throws Exception {
        return new OpenAiUser(new Account(forge, name));
    }

    @Test
    void aFileIsADatasetWithExactlyItsBytes() throws Exception {
        OpenAiUser user = user("bytes");
        // It is larger than a body that is held in memory, and its chunks end at every place of a near-boundary.
        String content = "é\r\n--edg\r\n\n\r-".repeat(450_000) + "x\r\n";

        JsonNode file = user.form(filePart("größe test.jsonl", content), field("purpose", "fine-tune"))
                .json();

        assertThat(file.path("filename").asText()).isEqualTo("größe test.jsonl");
        assertThat(file.path("bytes").asInt()).isEqualTo(content.getBytes(UTF_8).length);
        assertThat(Sha256.of(user.rest
                        .get("/v1/files/" + file.path("id").asText() + "/content")
                        .text()))
                .isEqualTo(Sha256.of(content));
        assertThat(user.account
                        .client
                        .artifact(file.path("artifact_id").asText())
                        .artifactType())
                .isEqualTo(ArtifactType.DATASET);
    }

    @Test
    void aListPagesInBothOrdersAndPastWhatWasDeleted() throws Exception {
        OpenAiUser user = user("pages");
        String first = user.upload("batch", "same");
        String second = user.upload("fine-tune", "same");
        String third = user.upload("batch", "same");

        assertThat(user.ids("/v1/files")).containsExactly(third, second, first);
        assertThat(user.ids("/v1/files?purpose=batch&order=asc")).containsExactly(first, third);
        assertThat(user.rest.get("/v1/files?limit=2").json().path("has_more").asBoolean())
                .isTrue();
        assertThat(user.rest.get("/v1/files?limit=3").json().path("has_more").asBoolean())
                .isFalse();
        user.rest.delete("/v1/files/" + second).json();

        assertThat(user.ids("/v1/files?after=" + second)).containsExactly(first);
        assertThat(user.ids("/v1/files?order=asc&after=" + first)).containsExactly(third);
        assertThat(refusal(user.rest.get("/v1/files/" + second + "/content"), 404))
                .contains(second);
        assertThat(user.rest.get("/v1/files/" + first + "/content").text()).isEqualTo("same");
        for (String query : List.of("after=file-none", "limit=0", "limit=10001", "limit=many", "order=up")) {
            assertThat(error(user.rest.get("/v1/files?" + query), 400)
                            .path("param")
                            .asText())
                    .isEqualTo(query.replaceAll("=.*", ""));
        }
    }

    @Test
    void aFaultyUploadIsRefusedAndStoresNothing() throws Exception {
        OpenAiUser user = user("faults");
        String purpose = field("purpose", "batch");
        String file = filePart("a.jsonl", "rows");

        assertThat(refusal(user.form(file), 400)).startsWith("purpose:");
        assertThat(refusal(user.form(purpose), 400)).startsWith("file:");
        assertThat(refusal(user.form(purpose, filePart("a.jsonl", "")), 400)).startsWith("file:");
        assertThat(refusal(user.form(purpose, file, file), 400)).contains("twice");
        assertThat(refusal(user.form(field("purpose", "vision"), file), 400)).contains("not 'vision'");
        assertThat(refusal(user.form(purpose, file, field("expires_after[seconds]", "3600")), 400))
                .contains("expires_after");
        assertThat(refusal(user.rawForm(purpose + file + "cut off"), 400)).contains("whole file");
        assertThat(refusal(user.rest.post("/v1/files", "{}"), 400)).contains("multipart/form-data");
        for (int bytes : List.of(8_000_001, 9_000_000)) {
            assertThat(refusal(user.form(purpose, filePart("a.jsonl", "x".repeat(bytes))), 413))
                    .contains("8000000 bytes");
        }
        assertThat(user.ids("/v1/files")).isEmpty();
    }

    @Test
    void everyErrorHasOpenAisShapeAndStatus() throws Exception {
        OpenAiUser user = user("errors");
        for (Rest stranger : List.of(user.rest.as(null), user.rest.as("wrong"))) {
            assertThat(error(stranger.get("/v1/models"), 401).path("code").asText())
                    .isEqualTo("invalid_api_key");
            stranger.get("/api/jobs").refused(403);
        }
        error(user.rest.get("/v1/assistants"), 404);
        error(user.rest.delete("/v1/batches"), 405);
        error(user.rest.get("/v1/files/%00"), 400);
        assertThat(refusal(user.rest.post("/v1/chat/completions", "{"), 400)).contains("not valid JSON");
        assertThat(error(user.rest.post("/v1/chat/completions", "{}"), 400)
                        .path("param")
                        .asText())
                .isEqualTo("model");
        for (String model : List.of("gpt-4o", "ft:a/b:c::0123456789ab", "\\u0000")) {
            assertThat(error(user.rest.post("/v1/chat/completions", "{'model': '" + model + "'}"), 404)
                            .path("code")
                            .asText())
                    .isEqualTo("model_not_found");
        }

        forge.admin
                .call("PATCH", "/api/tenants/errors", "{'monthly_budget_usd': 0}")
                .json();
        Rest.Answer broke = user.batch(user.upload("batch", "rows"), "");
        assertThat(error(broke, 429).path("code").asText()).isEqualTo("insufficient_quota");
        assertThat(broke.headers().firstValue("x-should-retry")).hasValue("false");

        Rest.Answer limited = Stream.generate(() -> user.rest.get("/v1/models"))
                .limit(101)
                .filter(answer -> answer.status() != 200)
                .findFirst()
                .orElseThrow();
        assertThat(error(limited, 429).path("code").asText()).isEqualTo("rate_limit_exceeded");
        assertThat(limited.headers().firstValue("Retry-After")).isPresent();
    }
}
