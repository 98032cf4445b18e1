package dev.nexa.forge.steps.evaluate;

import static dev.nexa.forge.steps.evaluate.Evaluations.samples;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.classify.TinyClassifier;
import dev.nexa.forge.steps.train.TrainedCheckpoint;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

@ExtendWith(TrainedCheckpoint.Shared.class)
class ClassScoresTest {

    @TempDir
    Path folder;

    @Test
    void anEncoderGetsClassScoresBesideTheMajorityBaseline() throws Exception {
        TinyClassifier tiny = TinyClassifier.in(folder);
        Path checkpoint = tiny.checkpoint(TinyClassifier.rows(30, 1) + "efgh,cards\n", "{\"method\": \"head\"}");
        // The texts' letters make the model answer billing, billing, cards, cards and parcels.
        FakeStepContext context = tiny.with("""
                text,label
                abcdabcd,billing
                dcbadcba,cards
                efghefgh,cards
                hgfehgfe,cards
                ijklijkl,<b>refunds
                """).withInput("checkpoint", checkpoint);

        JsonNode result = context.run("evaluate", "{}");

        assertThat(result.at("/scores/accuracy").asDouble()).isEqualTo(0.6);
        assertThat(result.at("/scores/macro_f1").asDouble()).isCloseTo((2.0 / 3 + 0.8) / 4, within(1e-12));
        assertThat(result.at("/base_scores/macro_f1").asDouble()).isEqualTo(0.75 / 3);
        assertThat(result.at("/data/notes").toString())
                .contains("1 of 5 rows have an answer that is none", "always answering 'cards'");
        JsonNode report = JsonFiles.read(context.output("report").folder().resolve("report.json"));
        assertThat(report.at("/classes/1")).isEqualTo(Json.parse("""
                {"label": "billing", "precision": 0.5, "recall": 1.0, "f1": 0.6666666666666666, "support": 1}"""));
        assertThat(report.path("confusion")
                        .valueStream()
                        .map(cell -> cell.valueStream().map(JsonNode::asText).collect(Collectors.joining(" "))))
                .containsExactly("<b>refunds parcels 1", "billing billing 1", "cards billing 1", "cards cards 2");
        assertThat(context.output("report").folder().resolve("report.html"))
                .content()
                .contains("Confusion matrix", "Calibration", "&lt;b&gt;refunds")
                .doesNotContain("<b>");

        assertThatThrownBy(() -> tiny.with("text,label\nabcd,0\n")
                        .withInput("checkpoint", checkpoint)
                        .run("evaluate", "{}"))
                .hasMessageContaining("no row's answer is one of the model's labels");
        assertThatThrownBy(() -> context.run("evaluate", "{\"metrics\": [\"perplexity\"], \"few_shot\": 1}"))
                .hasMessageContaining("takes no 'few_shot' or 'perplexity'");
    }

    @Test
    void calibrationComparesConfidenceWithAccuracyInEachBin() {
        Calibration calibration = Calibration.of(
                        List.of(sample(0.95, true), sample(0.95, false), sample(0.6, true), sample(1, true)))
                .orElseThrow();

        assertThat(calibration.bins())
                .extracting(Calibration.Bin::high, Calibration.Bin::rows)
                .containsExactly(tuple(0.6, 1), tuple(1.0, 3));
        assertThat(calibration.expectedCalibrationError()).isCloseTo((0.4 + 0.9) / 4, within(1e-12));
        assertThat(calibration.logLoss()).isCloseTo(-Math.log(0.95 * 0.05 * 0.6) / 4, within(1e-12));
    }

    private static Sample sample(double confidence, boolean right) {
        Sample.Answer answer = Sample.Answer.UNWRITTEN
                .withLabel(right ? "yes" : "no")
                .withConfidence(confidence, right ? confidence : 1 - confidence);
        return new Sample("test", Json.array(), null, "yes", answer, answer);
    }

    @Test
    void aChatModelThatIsHeldToItsLabelsInventsNone(TrainedCheckpoint trained) throws Exception {
        FakeStepContext context = new FakeStepContext(folder).withInput("checkpoint", trained.folder());

        JsonNode result = context.run("evaluate", "{\"constrain_labels\": true}");

        assertThat(result.path("scores")).hasToString("{\"accuracy\":1.0,\"macro_f1\":1.0}");
        assertThat(result.at("/data/notes").toString()).doesNotContain("records no labels");
        assertThat(samples(context)).hasSize(2).allSatisfy(sample -> {
            assertThat(sample.at("/base/output").asText()).isIn("card_desk", "parcel_desk");
            assertThat(sample.at("/tuned/confidence").asDouble()).isBetween(0.9, 1.0);
        });
    }

    @Test
    void aLabelDoesNotWinByBeginningAnother(TrainedCheckpoint trained) throws Exception {
        FakeStepContext context = new FakeStepContext(folder).withInput("checkpoint", trained.folder());

        context.run("evaluate", "{\"labels\": [\"card\", \"card_desk\", \"parcel_desk\"]}");

        assertThat(samples(context))
                .extracting(sample -> sample.at("/tuned/label").asText())
                .containsExactly("card_desk", "parcel_desk");
    }

    @Test
    void aChatModelThatWritesFreelyHasClassScoresAndNoCalibration(TrainedCheckpoint trained) throws Exception {
        FakeStepContext context = new FakeStepContext(folder).withInput("checkpoint", trained.folder());

        JsonNode result = context.run("evaluate", "{\"metrics\": [\"accuracy\", \"macro_f1\"]}");

        assertThat(result.at("/differences/macro_f1/difference").asDouble()).isEqualTo(1);
        JsonNode report = JsonFiles.read(context.output("report").folder().resolve("report.json"));
        assertThat(report.path("classes")).hasSize(2);
        assertThat(report.has("calibration")).isFalse();
    }
}
