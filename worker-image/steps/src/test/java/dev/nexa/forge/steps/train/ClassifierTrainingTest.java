package dev.nexa.forge.steps.train;

import static dev.nexa.forge.steps.classify.TinyClassifier.rows;
import static dev.nexa.forge.steps.classify.TinyClassifier.train;
import static dev.nexa.forge.steps.classify.TinyClassifier.word;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.encoder.EncodedText;
import dev.nexa.forge.engine.encoder.EncoderModel;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.SnapshotFile;
import dev.nexa.forge.steps.SnapshotStore;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.classify.TinyClassifier;
import dev.nexa.forge.testkit.TinyEncoder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClassifierTrainingTest {

    private static final String HEAD = "{\"method\": \"head\"}";

    private TinyClassifier tiny;

    @BeforeEach
    void write(@TempDir Path folder) throws IOException {
        tiny = TinyClassifier.in(folder);
    }

    @Test
    void aHeadLearnsTextsAndLabelsWithNoColumnsNamed() throws Exception {
        FakeStepContext context = tiny.with(rows(60, 1) + "no label,\n" + "abcd ".repeat(100) + ",billing\n");

        JsonNode result = train(context, "{\"method\": \"head\", \"validation_fraction\": 0.1}");

        Path checkpoint = context.output("checkpoint").folder();
        assertThat(tiny.accuracy(checkpoint, rows(30, 2))).isEqualTo(1);
        assertThat(result.path("rows_trained").asInt()
                        + result.path("rows_held_back").asInt())
                .isEqualTo(61);
        assertThat(result.path("rows_dropped")).hasToString("{\"missing_answer\":1}");
        assertThat(result.path("validation_loss").asDouble(9)).isLessThan(0.3);
        assertThat(result.at("/data/notes").toString()).contains("truncated to the model's 128 tokens. (once)");
        assertThat(JsonFiles.read(checkpoint.resolve("config.json")).path("id2label"))
                .hasToString("{\"0\":\"billing\",\"1\":\"cards\",\"2\":\"parcels\"}");
        assertThat(JsonFiles.read(checkpoint.resolve("metrics.json"))
                        .path("settings")
                        .has("learning_rate"))
                .isFalse();
        assertThat(checkpoint.resolve("README.md")).content().contains("pipeline_tag: text-classification");
    }

    /** The label says whether the two texts end in the same letter, which no sum of their letters shows. */
    @Test
    void fineTuningLearnsPairsThatAHeadCannot() throws Exception {
        String pairs = pairs(240, 1);

        Path tuned = tiny.checkpoint(pairs, "{\"learning_rate\": 0.005, \"epochs\": 12, \"batch_size\": 16}");

        assertThat(tiny.accuracy(tuned, pairs(100, 2))).isGreaterThan(0.95);
        assertThat(tiny.accuracy(tiny.checkpoint(pairs, HEAD), pairs(100, 2))).isLessThan(0.85);
        assertThat(JsonFiles.read(tuned.resolve("config.json"))
                        .path("text_pair")
                        .asBoolean())
                .isTrue();
    }

    private static String pairs(int count, long seed) {
        Random random = new Random(seed);
        return IntStream.range(0, count)
                .mapToObj(row -> {
                    String noise = "cdefghijklmnopqrstuvwxyz";
                    return word(noise, 2, random) + "ab".charAt(row % 2) + "," + word(noise, 2, random)
                            + "ab".charAt(row / 2 % 2) + (row % 2 == row / 2 % 2 ? ",same\n" : ",other\n");
                })
                .collect(Collectors.joining("", "premise,hypothesis,label\n", ""));
    }

    @Test
    void probabilitiesAreCalibratedWhereAQuarterOfTheLabelsAreWrong() throws Exception {
        FakeStepContext context =
                tiny.with(noisy(800, 2)).withInput("checkpoint", tiny.checkpoint(noisy(800, 1), HEAD));

        JsonNode result = context.run("evaluate", "{}");

        JsonNode report = JsonFiles.read(context.output("report").folder().resolve("report.json"));
        assertThat(result.at("/scores/accuracy").asDouble()).isBetween(0.7, 0.8);
        assertThat(report.at("/calibration/expected_calibration_error").asDouble(9))
                .isLessThan(0.07);
    }

    private static String noisy(int count, long seed) {
        Random random = new Random(seed);
        return IntStream.range(0, count)
                .mapToObj(row -> word(row % 2 == 0 ? "abcd" : "wxyz", 8, random) + ","
                        + (row % 2 == 0 ^ row % 8 < 2 ? 0 : 1) + "\n")
                .collect(Collectors.joining("", "sentence,label\n", ""));
    }

    @Test
    void aResumedOrRecomputedTrainingEndsWithTheSameWeights() throws Exception {
        String settings = "{\"epochs\": 2, \"batch_size\": 8, \"save_steps\": 3%s}";
        Path saved = tiny.root().resolve("snapshot");
        SnapshotStore store = new SnapshotFile(saved, false);
        List<FakeStepContext> runs = List.of(tiny.with(rows(30, 1)), tiny.with(rows(30, 1)));
        for (FakeStepContext run : runs) {
            run.snapshots = store;
            train(run, settings.formatted(""));
        }
        Path recomputed = tiny.checkpoint(rows(30, 1), settings.formatted(", \"activation_checkpointing\": true"));

        Path first = runs.get(0).output("checkpoint").folder();
        assertThat(runs.get(1).log).contains("Resuming after step 3 of 6");
        assertThat(runs.get(1).output("checkpoint").folder().resolve("model.safetensors"))
                .hasSameBinaryContentAs(first.resolve("model.safetensors"));
        assertThat(lastLoss(recomputed)).isCloseTo(lastLoss(first), within(1e-4));
    }

    private static double lastLoss(Path checkpoint) {
        return JsonFiles.read(checkpoint.resolve("metrics.json"))
                .at("/steps/5/loss")
                .require()
                .asDouble();
    }

    @Test
    void aModelWithOnlyAVocabularyFileIsTokenizedAsBertIs() throws Exception {
        Path model = tiny.root().resolve("encoder");
        Files.write(
                model.resolve("vocab.txt"),
                JsonFiles.read(model.resolve("tokenizer.json"))
                        .at("/model/vocab")
                        .propertyStream()
                        .map(entry -> entry.getKey().replace("9", "[MASK]").replace("8", "##b"))
                        .toList());
        Files.delete(model.resolve("tokenizer.json"));

        try (EncoderModel encoder = EncoderModel.load(model, Placement.cpu(), null)) {
            EncodedText text = encoder.encode("Áb ac", "c");

            assertThat(IntStream.range(0, text.length()).map(text::token)).containsExactly(2, 4, 38, 1, 3, 6, 3);
        }
    }

    @Test
    void fineTuningWorksInBfloat16() throws Exception {
        Path checkpoint = tiny.checkpoint(rows(30, 1), "{\"precision\": \"bf16\", \"epochs\": 2}");

        assertThat(tiny.accuracy(checkpoint, rows(30, 2))).isEqualTo(1);
    }

    @Test
    void aLossThatIsNotFiniteFailsTheStep() {
        assertThatThrownBy(() -> tiny.checkpoint(rows(30, 1), "{\"learning_rate\": 1e30}"))
                .isInstanceOfSatisfying(
                        StepFailure.class,
                        failure -> assertThat(failure.reason()).isEqualTo(FailureReason.TRAINING_DIVERGED));
    }

    @Test
    void continuingAClassifierKeepsItsDepthAndNamesTheLabelsThatItLoses() throws Exception {
        Path parent = tiny.checkpoint(rows(30, 1), HEAD);
        FakeStepContext context =
                tiny.with("text,label\nabcd,billing\nefgh,cards\n").withStoredModel(TinyEncoder.NAME, parent);

        JsonNode result = train(context, HEAD);

        assertThat(result.at("/data/notes").toString()).contains("will no longer answer: parcels");
        assertThat(JsonFiles.read(context.output("checkpoint").folder().resolve("config.json"))
                        .path("num_hidden_layers")
                        .asInt())
                .isEqualTo(3);
    }

    @Test
    void oneRowForEachLabelIsLearnedAndSaidToBeUncalibrated() throws Exception {
        FakeStepContext context = tiny.with("question,answer\nabc,10\nxyz,9\nmno,x\n");

        JsonNode result = train(context, "{}");

        assertThat(result.at("/data/notes").toString()).contains("not calibrated", "'10' has only one training row");
        assertThat(JsonFiles.read(context.output("checkpoint").folder().resolve("config.json"))
                        .path("label2id"))
                .hasToString("{\"9\":0,\"10\":1,\"x\":2}");
    }

    @Test
    void answersThatAreNoLabelsAreRefused() {
        String freeText = IntStream.range(0, 30)
                .mapToObj(row -> "question " + row + ",answer " + row + "\n")
                .collect(Collectors.joining("", "prompt,response\n", ""));

        assertThatThrownBy(() -> tiny.checkpoint(freeText, HEAD))
                .hasMessageContaining("30 rows have 30 different answers");
        assertThatThrownBy(() -> tiny.checkpoint("text,label\na,x\nb,x\n", HEAD))
                .hasMessageContaining("labels, not 1");
        assertThatThrownBy(() -> tiny.checkpoint("text,label\na,\n", HEAD)).hasMessageContaining("missing_answer=1");
        assertThatThrownBy(() -> tiny.checkpoint("text,team\na,x\nb,y\n", HEAD)).hasMessageContaining("columns");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "{\"method\": \"lora\"} | takes no 'method: lora'",
                "{\"lora_rank\": 4} | takes no 'lora_rank'",
                "{\"method\": \"qlora\"} | takes no 'method: qlora'",
                "{\"lora_dropout\": 0.1} | takes no 'lora_dropout'",
                "{\"target_modules\": [\"all-linear\"]} | takes no 'target_modules'",
                "{\"method\": \"head\", \"max_steps\": 2} | takes none for epochs",
                "{\"export\": [\"gguf\"]} | takes no 'export'",
                "{\"method\": \"head\", \"epochs\": 2} | takes none for epochs",
                "{\"max_length\": 4} | at least 8"
            })
    void settingsWithNoEffectAreRefused(String params, String message) {
        assertThatThrownBy(() -> tiny.checkpoint(rows(6, 1), params)).hasMessageContaining(message);
    }

    @Test
    void maxStepsSetsTheLengthOfTheFineTuning() throws Exception {
        Path checkpoint = tiny.checkpoint(rows(6, 1), "{\"max_steps\": 2}");

        assertThat(JsonFiles.read(checkpoint.resolve("metrics.json")).path("steps"))
                .hasSize(2);
    }

    @Test
    void aChatModelHasNoHead() throws IOException {
        FakeStepContext context = tiny.with("prompt,response\na,b\n").withModel(FakeStepContext.TINY);

        assertThatThrownBy(() -> context.run("train", "{\"model\": \"tiny\", \"method\": \"head\"}"))
                .hasMessageContaining("'method: head' is for encoders");
    }
}
