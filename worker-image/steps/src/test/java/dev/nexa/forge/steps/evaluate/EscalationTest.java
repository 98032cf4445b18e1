package dev.nexa.forge.steps.evaluate;

import static dev.nexa.forge.steps.evaluate.Evaluations.samples;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.train.TrainedCheckpoint;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

@ExtendWith(TrainedCheckpoint.Shared.class)
class EscalationTest {
    private static Sample sample(double confidence, boolean right) {
        Sample.Answer answer =
                Sample.Answer.UNWRITTEN.with("exact_match", right).withConfidence(confidence, null);
        return new Sample("", Json.array(), null, "", answer, answer);
    }

    @Test
    void theThresholdIsTheLowestThatReachesTheAccuracyAndNeverSplitsATie() {
        EscalationCurve curve = EscalationCurve.of(List.of(
                        sample(1, false), sample(0.2, false), sample(0.5, true), sample(0.5, false), sample(0.9, true)))
                .orElseThrow();

        assertThat(curve.points())
                .extracting(point -> "%.2f %.1f %.1f"
                        .formatted(point.threshold(), point.escalated(), point.accuracy())
                        .replace(',', '.'))
                .containsExactly("0.00 0.0 0.4", "0.35 0.2 0.6", "0.70 0.6 0.8", "0.95 0.8 0.8");
        assertThat(curve.reaching(0.8).orElseThrow().threshold()).isEqualTo(0.7);
        assertThat(curve.reaching(0.9)).isEmpty();
    }

    @Test
    void aChatModelsConfidenceIsTheProbabilityOfItsWholeAnswer(TrainedCheckpoint trained, @TempDir Path folder)
            throws Exception {
        Path rows = Files.writeString(
                folder.resolve("rows.csv"), "prompt,response\nI lost my card.,card_desk\nGood morning,neither\n");
        FakeStepContext context = new FakeStepContext(folder)
                .withInput("checkpoint", trained.folder())
                .withInput("dataset", rows);

        JsonNode result = context.run("evaluate", "{\"target_accuracy\": 1}");

        assertThat(result.at("/escalation/accuracy").asDouble()).isEqualTo(1);
        assertThat(JsonFiles.read(context.output("report").folder().resolve("report.json"))
                        .at("/escalation_curve/0/accuracy")
                        .asDouble())
                .isEqualTo(0.5);
        try (ChatModel model = Checkpoint.open(trained.folder()).loadTuned(Placement.cpu(), context)) {
            double logprob = model.logLikelihoods(List.of(Message.user("I lost my card.")), List.of("card_desk"))
                    .get(0);
            assertThat(samples(context).get(0).at("/tuned/confidence").asDouble())
                    .isCloseTo(Math.exp(logprob), within(1e-4));
        }
    }
}
