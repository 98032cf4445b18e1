package dev.nexa.forge.steps.evaluate;

import static dev.nexa.forge.steps.evaluate.Evaluations.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.train.TrainedCheckpoint;
import dev.nexa.forge.testkit.TinyModel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@ExtendWith(TrainedCheckpoint.Shared.class)
class LikelihoodScoresTest {
    private static final String PAIRS = """
            {'prompt': 'I lost my card.', 'chosen': 'card_desk', 'rejected': 'a'}
            {'prompt': 'Where is my parcel?', 'chosen': 'parcel_desk', 'rejected': 'a'}
            {'prompt': 'The parcel is late.', 'chosen': 'card_desk', 'rejected': 'parcel_desk'}
            {'prompt': 'My card was stolen.', 'chosen': 'card_desk', 'rejected': ''}
            """;

    @TempDir
    Path folder;

    @Test
    void aPairIsRightIfItsChosenAnswerIsLikelierInTotal(TrainedCheckpoint trained) throws Exception {
        FakeStepContext context = Evaluations.on(folder, PAIRS).withInput("checkpoint", trained.folder());

        assertThatThrownBy(() -> run(context, "'metrics': ['preference_accuracy']"))
                .hasMessageContainingAll("1 of 4", "no rejected answer");
        JsonNode result = run(context, "'metrics': ['preference_accuracy'], 'max_dropped': 0.25");

        assertThat(Evaluations.samples(context))
                .as("the tuned model prefers its labels, and the base the shorter answer")
                .extracting(
                        sample -> sample.at("/tuned/scores/preference_accuracy").asInt(-1) + " "
                                + sample.at("/base/scores/preference_accuracy").asInt(-1))
                .containsExactly("1 0", "1 0", "0 1");
        assertThat(result.at("/data/dropped")).hasToString("{\"missing_rejected\":1}");
        assertThat(result.has("answer_cost")).isFalse();
    }

    @Test
    void plainTextIsScoredByThePerplexityOfAllOfItsTokens(TrainedCheckpoint trained) throws Exception {
        int length = TinyModel.CONTEXT_LENGTH + 10;
        FakeStepContext context = Evaluations.on(
                        folder, "{'text': 'A card.'}\n{'text': '%s'}".formatted("x".repeat(length)))
                .withInput("checkpoint", trained.folder());

        JsonNode result = run(context);

        assertThat(result.get("scores").fieldNames()).toIterable().containsExactly("perplexity");
        assertThat(result.at("/differences/perplexity/difference").asDouble()).isNotZero();
        assertThat(Evaluations.samples(context))
                .as("each byte but the first, and the end of the text")
                .extracting(sample -> sample.at("/tuned/expected_tokens").asInt())
                .containsExactly(7, length);
        assertThatThrownBy(() -> run(context, "'metrics': ['exact_match']")).hasMessageContaining("plain text");
    }

    @Test
    void documentsAreReadAsTrainReadsThem(TrainedCheckpoint trained) throws Exception {
        Path handbook = Files.createDirectory(folder.resolve("handbook"));
        Files.writeString(handbook.resolve("cards.txt"), "A card is sent\nby post.\n");
        Files.writeString(handbook.resolve("parcels.md"), "# Late\n\nWe look for it.\n\n# Lost\n\nWe pay for it.\n");
        FakeStepContext context = new FakeStepContext(folder.resolve("step"))
                .withInput("dataset", handbook)
                .withInput("checkpoint", trained.folder());

        JsonNode result = run(context);

        assertThat(result.get("samples_evaluated").asInt()).isEqualTo(3);
        assertThat(result.at("/data/notes").toString()).contains("read as documents");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"'metrics': ['perplexity']", "'metrics': ['preference_accuracy']", "'constrain_labels': true"})
    void anAdapterOfNaNsFailsTheStep(String params, TrainedCheckpoint trained) throws Exception {
        Path damaged = trained.withNaNs(folder.resolve("damaged"));
        FakeStepContext context = Evaluations.on(folder, PAIRS).withInput("checkpoint", damaged);

        assertThatThrownBy(() -> run(context, params, "'max_dropped': 0.25"))
                .isInstanceOf(StepFailure.class)
                .hasMessageContainingAll("line 1 is NaN", "weights are damaged");
    }
}
