package dev.nexa.forge.steps.serve;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Quantization;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.predict.PredictStep;
import dev.nexa.forge.steps.train.TrainedCheckpoint;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Schemas and int8 as parameters of the steps and of an endpoint. */
@ExtendWith(TrainedCheckpoint.Shared.class)
class AnswerFormsTest {
    private static final String SCHEMA = """
            {"type": "object", "properties": {"z": {"const": 1}, "a": {"type": "boolean"}}, "required": ["z", "a"]}""";
    private static final InetSocketAddress ANY_PORT = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

    @TempDir
    Path folder;

    private FakeStepContext context(TrainedCheckpoint trained) throws IOException {
        Path root = Files.createTempDirectory(folder, "step");
        return new FakeStepContext(root)
                .withInput("checkpoint", trained.folder())
                .withInput(
                        "dataset",
                        Files.writeString(root.resolve("rows.csv"), "prompt,response\nI lost my card.,card_desk\n"));
    }

    private static ObjectNode params() {
        return Json.object().put("quantize", "int8").put("json_schema", SCHEMA);
    }

    @Test
    void whatIsScoredIsWhatIsPredictedAndServed(TrainedCheckpoint trained) throws Exception {
        FakeStepContext scoring = context(trained);
        JsonNode scored = scoring.run(
                "evaluate",
                params().set("metrics", Json.parse("[\"json_valid\"]")).toString());
        String answer = firstLine(scoring.output("report").folder().resolve("samples.jsonl"))
                .at("/tuned/output")
                .asText();
        FakeStepContext predicting = context(trained);
        predicting.run("predict", params().toString());

        assertThat(scored.at("/base_scores/json_valid").asDouble()).isEqualTo(1);
        assertThat(Json.parse(answer).fieldNames()).toIterable().containsExactly("z", "a");
        assertThat(firstLine(predicting.output("dataset").folder().resolve(PredictStep.FILE))
                        .get("prediction")
                        .asText())
                .isEqualTo(answer);
        ServingOptions options = new ServingOptions("ckpt_1", null, Quantization.INT8, SCHEMA, null);
        try (InferenceServer server = InferenceServer.start(trained.folder(), options, scoring, ANY_PORT, "key")) {
            assertThat(ask(server, "").at("/choices/0/message/content").asText())
                    .isEqualTo(answer);
            JsonNode free = ask(server, "\"response_format\": {\"type\": \"text\"}, ");
            assertThat(free.at("/choices/0/message/content").asText()).isEqualTo("card_desk");
            assertThat(free.get("system_fingerprint").asText()).isEqualTo("ckpt_1");
        }
    }

    @Test
    void aTeacherOnTheEngineFollowsTheSchemaAndARemoteOneIsRefused(TrainedCheckpoint trained) throws Exception {
        ObjectNode params = Json.object()
                .put("json_schema", "{\"enum\": [\"yes\"]}")
                .put("rewrite", true)
                .put("validation_fraction", 0);
        FakeStepContext context = context(trained);

        context.run("distill", params.put("teacher", "tiny").toString());

        assertThat(DatasetReader.of(context.output("dataset").folder(), null).readAll(note -> {}))
                .extracting(Row::answer)
                .containsExactly("\"yes\"");
        assertThatThrownBy(() -> context(trained)
                        .run(
                                "distill",
                                params.put("teacher", "endpoint://desks").toString()))
                .hasMessageContaining("is remote");
    }

    @Test
    void aSchemaThatCannotBeGuaranteedFailsTheStep(TrainedCheckpoint trained) {
        assertThatThrownBy(() -> context(trained)
                        .run(
                                "evaluate",
                                params().put("json_schema", "{\"not\": {}}").toString()))
                .hasMessageContainingAll("json_schema", "'not' is not supported");
        assertThatThrownBy(() -> context(trained)
                        .run("predict", params().put("precision", "bf16").toString()))
                .hasMessageContaining("no 'precision: bf16'");
    }

    @ParameterizedTest
    @EnumSource(Quantization.class)
    void anAdapterOfNaNsNeverListens(Quantization quantize, TrainedCheckpoint trained) throws Exception {
        Path damaged = trained.withNaNs(folder.resolve("damaged"));

        assertThatThrownBy(() -> InferenceServer.start(
                        damaged,
                        new ServingOptions(null, null, quantize, null, null),
                        context(trained),
                        ANY_PORT,
                        "key"))
                .isInstanceOf(StepFailure.class)
                .hasMessageContainingAll("not finite", "adapter");
    }

    private static JsonNode firstLine(Path file) throws IOException {
        return Json.parse(Files.readAllLines(file).get(0));
    }

    private static JsonNode ask(InferenceServer server, String fields) throws Exception {
        HttpRequest request = HttpRequest.newBuilder(
                        URI.create("http://127.0.0.1:" + server.port() + "/v1/chat/completions"))
                .header("Authorization", "Bearer key")
                .POST(HttpRequest.BodyPublishers.ofString(
                        "{" + fields + "\"messages\": [{\"role\": \"user\", \"content\": \"I lost my card.\"}]}"))
                .build();
        return Json.parse(HttpClient.newHttpClient()
                .send(request, HttpResponse.BodyHandlers.ofString())
                .body());
    }
}
