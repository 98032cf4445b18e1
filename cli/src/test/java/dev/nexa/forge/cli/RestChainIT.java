package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.TinyModel;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The six stages over REST on the tiny model, each call fed by the last one's result. */
@Tag("long")
class RestChainIT {
    private static final String MODEL = TinyModel.NAME;
    private Rest api;

    private JsonNode run(String route, String body) {
        String id = api.post(route, body).json().path("job_id").asText();
        JsonNode job = await().atMost(User.TIMEOUT)
                .until(
                        () -> api.get("/status/" + id).json(),
                        seen -> Phase.ofLabel(seen.path("status").asText()).ended());
        assertThat(job.path("status").asText()).as(job.toString()).isEqualTo("completed");
        assertThat(job.path("logs_uri").asText()).endsWith(id + "/logs");
        assertThat(job.path("artifacts_uri").isTextual()).isTrue();
        return job.path("result");
    }

    @Test
    void aTenantGoesFromNothingToAModelThatAnswers(@TempDir Path folder) throws Exception {
        try (User user = new User(folder)) {
            TinyModel.install(user.home);
            Rest admin = user.up(Map.of());
            api = admin.as(admin.post("/api/tenants", "{'name': 'lab'}")
                    .json()
                    .path("raw_key")
                    .asText());

            JsonNode generated = run(
                    "/generate",
                    "{'task': 'qa', 'size': 5, 'teacher': '%s', 'domain': 'biology', 'style': 'instruction', 'max_answer_tokens': 64}"
                            .formatted(MODEL));
            JsonNode audited = run("/api/audit", "{'dataset_uri': %s}".formatted(generated.path("dataset_uri")));
            assertThat(audited.path("num_rows").asInt()).isEqualTo(5);
            JsonNode distilled = run(
                    "/distill",
                    "{'dataset_id': %s, 'teacher': '%s', 'validation_fraction': 0.2}"
                            .formatted(audited.path("dataset_id"), MODEL));
            JsonNode trained = run(
                    "/api/jobs/train",
                    "{'payload': {'dataset_id': %s, 'model_id': '%s', 'epochs': 1}}"
                            .formatted(distilled.path("distilled_dataset_id"), MODEL));
            JsonNode evaluated = run(
                    "/evaluate", "{'checkpoint_id': %s, 'max_new_tokens': 8}".formatted(trained.path("checkpoint_id")));
            assertThat(evaluated.path("samples_evaluated").asInt()).isPositive();
            JsonNode deployed = run("/deploy", "{'checkpoint_id': %s}".formatted(trained.path("checkpoint_id")));

            JsonNode answer = new Rest(() -> deployed.path("inference_url").asText(), api.secret())
                    .post(
                            "/chat/completions",
                            "{'model': 'any', 'max_tokens': 8, 'temperature': 0, 'messages': [{'role': 'user', 'content': 'What is a cell?'}]}")
                    .json();
            assertThat(answer.at("/choices/0/message/content").asText()).isNotBlank();
            JsonNode bill = api.get("/api/billing/summary").json();
            assertThat(bill.at("/usage/output_tokens").asLong())
                    .isEqualTo(generated.path("tokens_generated").asLong()
                            + distilled.path("tokens_generated").asLong()
                            + answer.at("/usage/completion_tokens").asLong());
            assertThat(Stream.of("generate", "audit", "train", "evaluate", "deploy"))
                    .allMatch(type -> bill.at("/by_job_type/" + type).asDouble() > 0);
            assertThat(api.get("/api/billing/records?job_type=deploy").json().findValues("job_id"))
                    .noneMatch(JsonNode::isNull);
        }
    }
}
