package dev.nexa.forge.steps.predict;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.stages.Shards;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.SnapshotFile;
import dev.nexa.forge.steps.SnapshotStore;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.classify.TinyClassifier;
import dev.nexa.forge.steps.tables.LiteralJson;
import dev.nexa.forge.steps.train.TrainedCheckpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@ExtendWith(TrainedCheckpoint.Shared.class)
class PredictStepTest {
    private static final String LABELS = "\"labels\": [\"card_desk\", \"parcel_desk\"]";

    private final Path checkpoint;
    private int runs;

    @TempDir
    Path root;

    PredictStepTest(TrainedCheckpoint trained) {
        checkpoint = trained.folder();
    }

    @Test
    void keepsEveryRowWithItsOwnColumns() throws Exception {
        FakeStepContext context = context("inbox.csv", """
                id,text,Customer,prediction
                007,I lost my card.,Ann,old
                008,,Bob,
                009,Where is my parcel?,,old
                """);

        JsonNode result = context.run("predict", "{\"max_dropped\": 0.5}");

        List<JsonNode> rows = rows(context);
        assertThat(rows.get(0).fieldNames())
                .toIterable()
                .containsExactly("id", "text", "Customer", "input_prediction", "prediction", "confidence");
        assertThat(rows).map(row -> row.path("id").textValue()).containsExactly("007", "008", "009");
        assertThat(rows)
                .map(row -> row.get("prediction").textValue())
                .containsExactly("card_desk", null, "parcel_desk");
        assertThat(rows.get(0).path("confidence").asDouble()).isBetween(0.5, 1.0);
        assertThat(rows.get(1).path("prediction_note").asText()).isNotBlank();
        assertThat(result.path("not_predicted")).hasToString("{\"empty\":1}");
        assertThat(result.path("rows_predicted").asInt()).isEqualTo(2);
        assertThat(result.at("/data/notes").toString()).contains("inbox.csv line 3", "input_prediction");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {"text": "I lost my card."}                                                  | {}
            {"question": "I lost my card.", "amount": 1.10, "tags": [{"a": null}]}       | {}
            {"text": "I lost my card.", "label": 3, "category": "x"}                     | {}
            {"body": "I lost my card."}                                                  | {"prompt": "body", "response": "desk"}
            {"prompt": "I lost my card.", "response": "parcel_desk"}                     | {}
            {"messages": [{"role": "user", "content": "I lost my card."}]}               | {}
            """)
    void findsThePromptAndChangesNoValue(String row, String columns) throws Exception {
        FakeStepContext context = context("rows.jsonl", row + "\n" + row + "\n");

        context.run("predict", "{" + LABELS + ", \"columns\": " + columns + "}");

        String own = LiteralJson.parse(row).toString();
        assertThat(Files.readAllLines(output(context)))
                .hasSize(2)
                .allMatch(
                        line -> line.startsWith(own.substring(0, own.length() - 1) + ",\"prediction\":\"card_desk\""));
    }

    @Test
    void aChatModelMayWriteItsAnswerAndSaysWhereItIsCutOff() throws Exception {
        FakeStepContext whole = context("rows.csv", "text\nI lost my card.\n");
        FakeStepContext cut = context("rows.csv", "text\nI lost my card.\n");

        StepResult written = whole.run("predict", Json.parse("{\"constrain_labels\": false}"));
        JsonNode result = cut.run("predict", "{\"max_new_tokens\": 4}");

        assertThat(rows(whole).get(0).path("prediction").asText()).isEqualTo("card_desk");
        assertThat(rows(whole).get(0).path("confidence").asDouble()).isStrictlyBetween(0.0, 1.0);
        assertThat(written.usage().tokensGenerated()).isEqualTo("card_desk".length() + 1);
        assertThat(rows(cut).get(0).toString())
                .contains("\"prediction\":\"card\",\"confidence\":null", "cut off after the 4");
        assertThat(result.path("rows_with_warnings").asInt()).isOne();
    }

    @Test
    void anEncoderSaysWhichTextItTruncated() throws Exception {
        TinyClassifier tiny = TinyClassifier.in(root);
        FakeStepContext context = tiny.with("id,text\n1,abcdabcd\n2," + "ijkl ".repeat(100) + "\n")
                .withInput("checkpoint", tiny.checkpoint(TinyClassifier.rows(60, 1), "{\"method\": \"head\"}"));

        JsonNode result = context.run("predict", "{}");

        assertThat(rows(context).get(0).path("prediction").asText()).isEqualTo("billing");
        assertThat(rows(context).get(0).has("prediction_note")).isFalse();
        assertThat(rows(context).get(1).path("prediction_note").asText()).contains("truncated");
        assertThat(result.path("rows_predicted").asInt()).isEqualTo(2);
        assertThat(result.path("rows_with_warnings").asInt()).isOne();
        assertThatThrownBy(() -> context.run("predict", "{" + LABELS + "}")).hasMessageContaining("an encoder");
    }

    @Test
    void failsForWhatItCannotRead() throws Exception {
        FakeStepContext unknown = context("rows.csv", "id,body\n1,Hello\n");
        FakeStepContext empty = context("rows.csv", "id,text\n1,\n2,Hello\n");

        assertThatThrownBy(() -> unknown.run("predict", "{}")).hasMessageContaining("columns: {prompt: NAME}");
        assertThatThrownBy(() -> empty.run("predict", "{}")).hasMessageContaining("max_dropped");
        assertThatThrownBy(() -> empty.run("predict", "{" + LABELS + ", \"max_new_tokens\": 3}"))
                .hasMessageContaining("max_new_tokens");
    }

    @Test
    void shardsAreMergedInOrder() throws Exception {
        String data = tickets(4);
        FakeStepContext merge = context("rows.csv", data);
        long tokens = 0;
        for (int index = 0; index < 5; index++) {
            FakeStepContext part = context("rows.csv", data);
            tokens += part.run("predict", Json.parse("{\"shard\": {\"count\": 5, \"index\": " + index + "}}"))
                    .usage()
                    .tokensUsed();
            merge.withInput(Shards.input(index), part.output("dataset").folder());
        }

        StepResult merged = merge.run("predict", Json.parse("{\"shard\": {\"count\": 5}}"));

        assertSorted(merge, 4);
        assertThat(merged.usage()).isEqualTo(Usage.NONE);
        assertThat(tokens)
                .isEqualTo(context("rows.csv", data)
                        .run("predict", Json.object())
                        .usage()
                        .tokensUsed());

        merge.withInput("dataset", Files.writeString(root.resolve("fewer.csv"), tickets(3)));
        assertThatThrownBy(() -> merge.run("predict", "{\"shard\": {\"count\": 5}}"))
                .hasMessageContaining("other rows");
    }

    @Test
    void resumesFromItsSnapshotUnlessThatIsDamaged() throws Exception {
        Path saved = root.resolve("saved");
        SnapshotStore store = new SnapshotFile(saved, false);

        assertThat(rowsWorkedOn(store)).isEqualTo(131);
        assertThat(rowsWorkedOn(store)).isEqualTo(3);
        Files.writeString(saved, Files.readString(saved).stripTrailing());
        assertThat(rowsWorkedOn(store)).isEqualTo(131);
    }

    private long rowsWorkedOn(SnapshotStore store) throws Exception {
        FakeStepContext context = context("rows.csv", tickets(131));
        context.snapshots = store;
        StepResult result =
                new PredictStep(Duration.ZERO).run(Stages.PREDICT.read(Json.parse("{" + LABELS + "}")), context);
        assertSorted(context, 131);
        return result.usage().rowsProcessed();
    }

    private static String tickets(int count) {
        return IntStream.range(0, count)
                .mapToObj(row -> row + (row % 3 == 0 ? ",I lost my card.\n" : ",Where is my parcel?\n"))
                .collect(Collectors.joining("", "id,text\n", ""));
    }

    private static void assertSorted(FakeStepContext context, int count) throws IOException {
        assertThat(rows(context))
                .map(row -> row.path("id").asText() + row.path("prediction").asText())
                .isEqualTo(IntStream.range(0, count)
                        .mapToObj(row -> row + (row % 3 == 0 ? "card_desk" : "parcel_desk"))
                        .toList());
    }

    private FakeStepContext context(String name, String data) throws IOException {
        Path folder = Files.createDirectory(root.resolve("run" + runs++));
        return new FakeStepContext(folder)
                .withInput("checkpoint", checkpoint)
                .withInput("dataset", Files.writeString(folder.resolve(name), data));
    }

    private static Path output(FakeStepContext context) {
        return context.output("dataset").folder().resolve(PredictStep.FILE);
    }

    private static List<JsonNode> rows(FakeStepContext context) throws IOException {
        return Files.readAllLines(output(context)).stream().map(Json::parse).toList();
    }
}
