package dev.nexa.forge.steps.serve;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.train.TrainedCheckpoint;
import dev.nexa.forge.testkit.TinyModel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@ExtendWith(TrainedCheckpoint.Shared.class)
class InferenceServerTest {
    private static final String TOKEN = "a-token";
    private static final String CHAT = "/v1/chat/completions";
    private static final HttpClient CLIENT = HttpClient.newHttpClient();

    @TempDir
    static Path folder;

    private static InferenceServer server;

    @BeforeAll
    static void start(TrainedCheckpoint trained) throws Exception {
        server = InferenceServer.start(
                trained.folder(),
                new FakeStepContext(folder),
                new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
                TOKEN);
    }

    @AfterAll
    static void stop() {
        server.close();
    }

    @Test
    void givesTheAnswersThatEvaluateScored(TrainedCheckpoint trained) throws Exception {
        Path rows = Files.writeString(folder.resolve("rows.csv"), """
                prompt,response
                My card and my parcel are both gone.,card_desk
                Has it shipped?,parcel_desk
                Good morning,card_desk
                """);
        FakeStepContext context = new FakeStepContext(folder)
                .withInput("checkpoint", trained.folder())
                .withInput("dataset", rows);
        context.run("evaluate", "{\"max_new_tokens\": 16}");

        List<String> samples =
                Files.readAllLines(context.output("report").folder().resolve("samples.jsonl"));
        assertThat(samples).hasSize(3);
        for (String line : samples) {
            JsonNode sample = Json.parse(line);
            assertThat(content(Json.object().put("max_tokens", 16).set("messages", sample.path("messages"))))
                    .isEqualTo(sample.at("/tuned/output").asText());
        }
    }

    @Test
    void answersInOpenAisShapeUnderAnyModelName() throws Exception {
        JsonNode reply = Json.parse(post("""
                {"model": "anything", "n": 1, "frequency_penalty": 0, "stop": null,
                 "messages": [{"role": "user", "content": [{"type": "text", "text": "I lost my card."}]}]}
                """).body());

        assertThat(reply.path("object").asText()).isEqualTo("chat.completion");
        assertThat(reply.path("model").asText()).isEqualTo("anything");
        assertThat(reply.at("/choices/0/message"))
                .isEqualTo(Json.parse("{\"role\": \"assistant\", \"content\": \"card_desk\"}"));
        assertThat(reply.at("/choices/0/finish_reason").asText()).isEqualTo("stop");
        assertThat(reply.withObject("/usage").<JsonNode>without("prompt_tokens_details"))
                .isEqualTo(Json.parse("{\"prompt_tokens\": 34, \"completion_tokens\": 10, \"total_tokens\": 44}"));
        assertThat(Json.parse(post(lostCard()).body())
                        .at("/usage/prompt_tokens_details/cached_tokens")
                        .asInt())
                .isEqualTo(32);
    }

    @Test
    void streamsTheSameAnswer() throws Exception {
        HttpResponse<String> response = post(lostCard()
                .put("stream", true)
                .set("stream_options", Json.object().put("include_usage", true)));

        assertThat(response.headers().firstValue("Content-Type").orElseThrow()).startsWith("text/event-stream");
        assertThat(response.body()).endsWith("data: [DONE]\n\n");
        List<JsonNode> chunks = response.body()
                .lines()
                .filter(line -> line.startsWith("data: {"))
                .map(line -> Json.parse(line.substring(6)))
                .toList();
        assertThat(chunks).hasSizeGreaterThan(4);
        assertThat(chunks.stream()
                        .map(chunk -> chunk.at("/choices/0/delta/content").asText())
                        .collect(Collectors.joining()))
                .isEqualTo("card_desk");
        assertThat(chunks.get(chunks.size() - 2).at("/choices/0/finish_reason").asText())
                .isEqualTo("stop");
        assertThat(chunks.get(chunks.size() - 1).at("/usage/prompt_tokens").asInt())
                .isEqualTo(34);
    }

    @Test
    void honoursStopTextsLimitsAndSeeds() throws Exception {
        assertThat(content(lostCard().put("stop", "_de"))).isEqualTo("card");
        assertThat(post(lostCard().put("max_completion_tokens", 1)).body()).contains("\"finish_reason\":\"length\"");

        ObjectNode sampled = asking("Write a poem about the sea.")
                .put("temperature", 2)
                .put("max_tokens", 6)
                .put("seed", 1);
        assertThat(content(sampled)).isEqualTo(content(sampled)).isNotEqualTo(content(sampled.put("seed", 2)));
    }

    @Test
    void onlyHealthNeedsNoToken() throws Exception {
        assertThat(send(request("/healthz", "")).statusCode()).isEqualTo(200);
        assertThat(send(request("/v1/models", "")).statusCode()).isEqualTo(401);
        assertThat(send(request(CHAT, "wrong").POST(HttpRequest.BodyPublishers.ofString("{}")))
                        .statusCode())
                .isEqualTo(401);
        assertThat(Json.parse(send(request("/v1/models", TOKEN)).body())
                        .at("/data/0/id")
                        .asText())
                .isEqualTo(TinyModel.NAME);
        assertThat(send(request("/v1/models/any/name", TOKEN)).body()).contains("\"id\":\"tiny\"");
        assertThat(send(request("/v1/embeddings", TOKEN)).statusCode()).isEqualTo(404);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {"messages": []}                                                     | messages
            {"messages": [{"role": "pilot", "content": "Hi"}]}                   | messages[0].role
            {"messages": [{"role": "user", "content": [{"type": "image_url"}]}]} | messages[0].content
            {"temperature": "hot"}                                               | temperature
            {"top_p": 1.5}                                                       | top_p
            {"max_tokens": 0}                                                    | max_tokens
            {"stop": [""]}                                                       | stop
            {"n": 129}                                                           | n
            {"tools": [{"type": "function"}]}                                    | tools[0].function.name
            {"tools": [{"type": "retrieval"}]}                                   | tools[0].type
            {"tools": [{"function": {"name": "f", "strict": true, "parameters": {"not": {}}}}]} | tools
            {"tools": [{"function": {"name": "f"}}], "tool_choice": {"function": {"name": "g"}}} | tool_choice
            {"tool_choice": "required"}                                          | tool_choice
            {"response_format": {"type": "json_schema", "json_schema": {}}}      | response_format
            {"response_format": {"type": "json_object"}, "stop": "}"}            | stop
            {"response_format": {"type": "json_object"}, "guided_regex": "a"}    | guided_regex
            {"structured_outputs": {"grammar": "root ::= x"}}                    | structured_outputs.grammar
            {"guided_choice": []}                                                | guided_choice
            {"top_k": 40, "temperature": 1}                                      | top_k
            {"repetition_penalty": 1.1}                                          | repetition_penalty
            {"presence_penalty": 3}                                              | presence_penalty
            {"logit_bias": {"99999": 1}}                                         | logit_bias
            {"top_logprobs": 2}                                                  | top_logprobs
            {"tools": [{"function": {"name": "dropped_by_this_template"}}]}      | messages
            {"chat_template_kwargs": {"enable_thinking": true}}                  | chat_template_kwargs
            """)
    void namesTheFieldThatIsWrong(String change, String param) throws Exception {
        HttpResponse<String> response = post(lostCard().setAll((ObjectNode) Json.parse(change)));

        assertThat(response.statusCode()).isEqualTo(400);
        assertThat(Json.parse(response.body()).at("/error/param").asText()).isEqualTo(param);
    }

    @Test
    void refusesBrokenJsonAndAnOverlongPromptEvenWhenStreaming() throws Exception {
        assertThat(post("{\"messages\": ").statusCode()).isEqualTo(400);

        HttpResponse<String> overlong =
                post(asking("a".repeat(TinyModel.CONTEXT_LENGTH)).put("stream", true));
        assertThat(overlong.statusCode()).isEqualTo(400);
        assertThat(Json.parse(overlong.body()).at("/error/code").asText()).isEqualTo("context_length_exceeded");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            [[72, 105, 33]] | 200
            [72, 105, 33]   | 200
            [[72, 105], [2]]| 200
            [[1], 2]        | 400
            [72, 99999]     | 400
            [-1]            | 400
            []              | 400
            """)
    void aPromptMayBeTokenIds(String prompt, int status) throws Exception {
        HttpResponse<String> response = send(request("/v1/completions", TOKEN)
                .POST(HttpRequest.BodyPublishers.ofString("{\"max_tokens\": 2, \"prompt\": " + prompt + "}")));

        assertThat(response.statusCode()).isEqualTo(status);
        assertThat(Json.parse(response.body())
                        .at(status == 200 ? "/usage/prompt_tokens" : "/error/param")
                        .asText())
                .isEqualTo(status == 200 ? "3" : "prompt");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{'guided_choice': ['12', '13']}",
                "{'guided_regex': '1[23]'}",
                "{'structured_outputs': {'choice': ['12', '13'], 'json': null}}",
                "{'guided_json': {'enum': [12, 13]}, 'top_k': 40, 'repetition_penalty': 1}",
                "{'response_format': {'type': 'json_schema', 'json_schema': {'schema': {'type': 'integer', 'minimum': 12, 'maximum': 13}}}}"
            })
    void holdsTheAnswerToTheFormThatIsAskedFor(String fields) throws Exception {
        ObjectNode body = lostCard().setAll((ObjectNode) Json.parse(fields.replace('\'', '"')));

        assertThat(content(body)).isIn("12", "13");
        assertThat(post(body.put("max_tokens", 1)).body()).contains("\"finish_reason\":\"length\"");
    }

    @Test
    void givesSeveralAnswersWithTheirLogprobs() throws Exception {
        JsonNode reply = Json.parse(post(asking("Write a poem.")
                        .put("n", 3)
                        .put("temperature", 2)
                        .put("seed", 1)
                        .put("max_tokens", 6))
                .body());
        JsonNode scored = Json.parse(post(lostCard().put("logprobs", true).put("top_logprobs", 2))
                        .body())
                .at("/choices/0/logprobs/content");

        assertThat(reply.findValuesAsText("index")).containsExactly("0", "1", "2");
        assertThat(Set.copyOf(reply.findValuesAsText("content"))).hasSizeGreaterThan(1);
        assertThat(reply.at("/usage/prompt_tokens").asInt()).isEqualTo(32);
        assertThat(scored.valueStream()
                        .map(token -> token.get("token").asText())
                        .collect(Collectors.joining()))
                .isEqualTo("card_desk");
        assertThat(scored.at("/0/top_logprobs"))
                .hasSize(2)
                .first()
                .extracting(top -> top.get("logprob"))
                .isEqualTo(scored.at("/0/logprob"));
    }

    @Test
    void echoesAndScoresSeveralPrompts() throws Exception {
        JsonNode reply = Json.parse(send(request("/v1/completions", TOKEN)
                        .POST(HttpRequest.BodyPublishers.ofString(
                                "{\"prompt\": [\"Hé\", \"Yes\"], \"echo\": true, \"logprobs\": 1, \"max_tokens\": 0}")))
                .body());

        assertThat(reply.findValuesAsText("text")).containsExactly("Hé", "Yes");
        JsonNode first = reply.at("/choices/0/logprobs");
        assertThat(first.get("tokens")).extracting(JsonNode::asText).containsExactly("H", "bytes:\\xc3", "bytes:\\xa9");
        assertThat(first.get("token_logprobs"))
                .extracting(value -> value.asDouble() < 0)
                .containsExactly(false, true, true);
        assertThat(reply.at("/usage/total_tokens").asInt()).isEqualTo(6);
    }

    private static ObjectNode lostCard() {
        return asking("I lost my card.");
    }

    private static ObjectNode asking(String question) {
        ObjectNode body = Json.object();
        body.putArray("messages").addObject().put("role", "user").put("content", question);
        return body;
    }

    private static String content(JsonNode body) throws Exception {
        HttpResponse<String> response = post(body);
        assertThat(response.statusCode()).isEqualTo(200);
        return Json.parse(response.body()).at("/choices/0/message/content").asText();
    }

    private static HttpResponse<String> post(Object body) throws Exception {
        return send(request(CHAT, TOKEN).POST(HttpRequest.BodyPublishers.ofString(body.toString())));
    }

    private static HttpRequest.Builder request(String path, String token) {
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + server.port() + path));
        return token.isEmpty() ? request : request.header("Authorization", "Bearer " + token);
    }

    private static HttpResponse<String> send(HttpRequest.Builder request) throws Exception {
        return CLIENT.send(request.build(), HttpResponse.BodyHandlers.ofString());
    }
}
