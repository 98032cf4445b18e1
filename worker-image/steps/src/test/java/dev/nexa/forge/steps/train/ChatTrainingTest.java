package dev.nexa.forge.steps.train;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.serve.InferenceServer;
import dev.nexa.forge.testkit.TinyModel;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tools, weights and template variables, from a file through training and scoring to an endpoint. */
class ChatTrainingTest {
    private static final String TEMPLATE = """
            {{- 'T' if enable_thinking is not false }}{{ tools | map(attribute='function.name') | join }}
            {%- for turn in messages %}{{ turn.role[0] }}:{{ turn.content }}
            {%- for call in turn.tool_calls %}@{{ call.function.name }}{{ call.function.arguments.id }}{% endfor %}{{ eos_token }}
            {%- endfor %}{{ 'a:' if add_generation_prompt }}""";

    private static final String TOOLS = "\"tools\": [{\"type\": \"function\", \"function\": {\"name\": \"find\"}}]";
    private static final String CALL = """
            {"role": "user", "content": "Parcel?"}, {"role": "assistant", "content": null, "tool_calls": \
            [{"id": "1", "type": "function", "function": {"name": "find", "arguments": "{\\"id\\": 7}"}}]}""";
    private static final String RESULT = "{\"role\": \"tool\", \"tool_call_id\": \"1\", \"content\": \"van\"}";
    private static final String ROWS = """
            {"messages": [%1$s], %3$s, "shop": "north"}
            {"messages": [%1$s, %2$s, {"role": "assistant", "content": "soon"}], %3$s}
            {"messages": [{"role": "user", "content": "Hi"}, {"role": "assistant", "content": "rude", "weight": 0}, \
            {"role": "user", "content": "Eh?"}, {"role": "assistant", "content": "kind"}]}
            {"messages": [{"role": "user", "content": "Hi"}, {"role": "assistant", "content": "bad"}], "label": false}
            """.formatted(CALL, RESULT, TOOLS);

    @TempDir
    Path folder;

    private FakeStepContext context(String name) throws IOException {
        return new FakeStepContext(folder.resolve(name))
                .withInput("dataset", Files.writeString(folder.resolve("rows.jsonl"), ROWS));
    }

    private static ObjectNode params() {
        return Json.object().put("model", TinyModel.NAME).put("epochs", 1);
    }

    @Test
    void theCheckpointsTemplateScoresAndServesWhatItTrained() throws Exception {
        FakeStepContext training = context("train");
        JsonNode trained = training.run(
                "train",
                params().put("chat_template", TEMPLATE).put("epochs", 30).toString());
        Path checkpoint = training.output("checkpoint").folder();
        assertThat(trained.at("/data/dropped")).hasToString("{\"unwanted\":1}");
        assertThat(trained.at("/data/unused").toString()).contains("shop");

        FakeStepContext scoring = context("evaluate").withInput("checkpoint", checkpoint);
        JsonNode scored = scoring.run("evaluate", "{}");
        assertThat(Files.readAllLines(scoring.output("report").folder().resolve("samples.jsonl")))
                .extracting(line -> Json.parse(line).path("expected").asText())
                .containsExactly("@find7", "soon", "kind");
        assertThat(scored.at("/scores/exact_match").asDouble()).isEqualTo(1);
        assertThat(scored.at("/data/dropped")).hasToString("{\"unwanted\":1}");

        try (InferenceServer server = InferenceServer.start(
                checkpoint, scoring, new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), "key")) {
            assertThat(ask(server, "[" + CALL + ", " + RESULT + "], " + TOOLS)
                            .at("/choices/0/message/content")
                            .asText())
                    .isEqualTo("soon");
            JsonNode greeting = ask(server, "[{\"role\": \"user\", \"content\": \"Hi\"}]");
            assertThat(greeting.at("/choices/0/message/content").asText()).doesNotContain("rude", "bad");
            assertThat(greeting.at("/usage/prompt_tokens").asInt()).isEqualTo("u:Hi$a:".length());
        }

        // A released checkpoint has its template without any variable, and was trained so.
        Files.writeString(checkpoint.resolve("chat_template.jinja"), TEMPLATE);
        try (ChatModel released = Checkpoint.open(checkpoint).loadTuned(Placement.cpu(), scoring)) {
            assertThat(released.promptText(Chat.of(List.of(Message.user("Hi")))))
                    .startsWith("Tu:Hi");
        }
    }

    @Test
    void rowsThatTheTemplateWouldDamageFailTheStepUnlessItAllowsTheLoss() throws Exception {
        assertThatThrownBy(() -> context("strict").run("train", params().toString()))
                .hasMessageContainingAll("max_dropped", "line 1", "a tool call", "chat_template");

        JsonNode result =
                context("lenient").run("train", params().put("max_dropped", 0.5).toString());
        assertThat(result.path("rows_dropped")).hasToString("{\"omitted_by_template\":2,\"unwanted\":1}");
    }

    @Test
    void aCatalogueEntrysVariablesAreStoredUnderTheStepsOwn() throws Exception {
        CatalogueModel tiny = FakeStepContext.TINY;
        CatalogueModel entry = new CatalogueModel(
                tiny.name(),
                tiny.weights(),
                tiny.sha256(),
                null,
                null,
                "{{ sign }}" + TEMPLATE,
                Json.parse("{\"sign\": \"#\", \"enable_thinking\": \"no\"}"));
        FakeStepContext context = context("train").withModel(entry);
        context.run(
                "train",
                params().set("chat_template_kwargs", Json.parse("{\"enable_thinking\": \"True\"}"))
                        .toString());

        assertThat(entry.fingerprint()).isNotEqualTo(tiny.fingerprint());
        try (ChatModel tuned =
                Checkpoint.open(context.output("checkpoint").folder()).loadTuned(Placement.cpu(), context)) {
            assertThat(tuned.promptText(Chat.of(List.of(Message.user("Hi"))))).startsWith("#Tu:Hi");
        }
        assertThatThrownBy(() -> context.run(
                        "train",
                        params().put("chat_template_kwargs", "{\"sing\": 1}").toString()))
                .hasMessageContaining("'sing'")
                .isInstanceOfSatisfying(
                        StepFailure.class, e -> assertThat(e.reason()).isEqualTo(FailureReason.INVALID_SPEC));
        assertThatThrownBy(() -> context.run(
                        "train", params().put("chat_template", "chatml.jinja").toString()))
                .hasMessageContaining("not a name or a path");
    }

    @Test
    void plainTextIsRefusedWithTheObjectiveThatFitsIt() throws IOException {
        FakeStepContext context = new FakeStepContext(folder)
                .withInput(
                        "dataset",
                        Files.writeString(folder.resolve("texts.jsonl"), "{\"text\": \"Once upon a time.\"}\n"));

        assertThatThrownBy(() -> context.run("train", params().toString()))
                .hasMessageContainingAll("1 of 1 rows", "`objective: text`");
    }

    private static JsonNode ask(InferenceServer server, String messages) throws Exception {
        HttpRequest request = HttpRequest.newBuilder(
                        URI.create("http://127.0.0.1:" + server.port() + "/v1/chat/completions"))
                .header("Authorization", "Bearer key")
                .POST(HttpRequest.BodyPublishers.ofString("{\"max_tokens\": 8, \"messages\": " + messages + "}"))
                .build();
        return Json.parse(HttpClient.newHttpClient()
                .send(request, HttpResponse.BodyHandlers.ofString())
                .body());
    }
}
