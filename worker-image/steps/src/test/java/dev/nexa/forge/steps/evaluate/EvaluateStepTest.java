package dev.nexa.forge.steps.evaluate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.TeacherProtocol;
import dev.nexa.forge.steps.FakeGateway;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.train.TrainedCheckpoint;
import dev.nexa.forge.testkit.TinyModel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@ExtendWith(TrainedCheckpoint.Shared.class)
class EvaluateStepTest {
    @TempDir
    Path folder;

    @Test
    void scoresTheValidationSplitBesideTheBaseModel(TrainedCheckpoint trained) throws Exception {
        FakeStepContext context = new FakeStepContext(folder).withInput("checkpoint", trained.folder());

        JsonNode result = context.run("evaluate", "{}");

        assertThat(result.path("samples_evaluated").asInt()).isEqualTo(2);
        assertThat(result.at("/scores/exact_match").asDouble()).isEqualTo(1);
        assertThat(result.at("/base_scores/exact_match").asDouble(9)).isZero();
        Path report = context.output("report").folder();
        assertThat(JsonFiles.read(report.resolve("report.json")).path("scores")).isEqualTo(result.path("scores"));
        assertThat(Files.readAllLines(report.resolve("samples.jsonl")).stream().map(Json::parse))
                .allMatch(sample -> !sample.at("/base/output").asText().isBlank())
                .extracting(sample -> sample.at("/tuned/output").asText())
                .containsExactly("card_desk", "parcel_desk");
    }

    @Test
    void theTokenLimitCutsOffOnlyWrongAnswers(TrainedCheckpoint trained) throws Exception {
        // The second expected answer is a prefix of the model's, and must not match by being cut off.
        Path rows = Files.writeString(
                folder.resolve("rows.csv"),
                "text,team\nI lost my card.,card_desk\nI lost my card.,card\nUnlabelled,\n");
        FakeStepContext context = new FakeStepContext(folder)
                .withInput("checkpoint", trained.folder())
                .withInput("dataset", rows);

        JsonNode result = context.run(
                "evaluate", "{\"max_new_tokens\": 1, \"columns\": {\"prompt\": \"text\", \"response\": \"team\"}}");

        assertThat(result.at("/scores/exact_match").asDouble()).isEqualTo(0.5);
        assertThat(result.path("samples_skipped").asInt()).isEqualTo(1);
        assertThat(result.at("/data/dropped")).hasToString("{\"missing_answer\":1}");
        assertThat(Json.parse(Files.readString(context.output("report").folder().resolve("report.json")))
                        .path("skipped"))
                .singleElement()
                .satisfies(row -> {
                    assertThat(row.path("source").asText()).endsWith("line 4");
                    assertThat(row.path("reason").asText()).isEqualTo("missing_answer");
                });
    }

    @Test
    void aThoughtDoesNotCountTowardsTheTokenLimit() {
        Question question = Question.of(Row.of(List.of(Message.user("2 + 2?"), Message.assistant("4")), "test"));
        GenerationTask.CutOff cutOff = new GenerationTask.CutOff(question, "", 24);

        assertThat(cutOff.proceed("<think>It may be 4", 900)).isTrue();
        assertThat(cutOff.proceed("<think>It may be 4</think>It is", 910)).isTrue();
        assertThat(cutOff.proceed("<think>It may be 4</think>It is five", 924)).isFalse();
        assertThat(new GenerationTask.CutOff(question, "<think>\n", 24).proceed("Hm", 900))
                .isTrue();
        assertThat(cutOff.proceed("<think>Hm", 4096)).isFalse();
        assertThat(GenerationTask.withoutReasoning("<think>It may be 4", question.row()))
                .isEmpty();
    }

    @Test
    void reasoningIsNoPartOfAnAnswerUnlessItIsExpected() {
        String written = "<think>\n\n</think>\n\ncard_desk";
        for (String expected : List.of("card_desk", written)) {
            Row row = Row.of(List.of(Message.user("Lost card"), Message.assistant(expected)), "test");
            assertThat(Scores.of(GenerationTask.withoutReasoning(written, row), expected)
                            .exactMatch())
                    .isEqualTo(1);
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            <think>Hm.</think> Lima            | Lima
            Hm.</think> Lima                   | Lima
            <think>Hm. Lima                    | ''
            Write <think> and then </think>.   | Write <think> and then </think>.
            """)
    void aScoredAnswerAndATeachersLoseTheSameReasoning(String written, String answer) {
        Row row = Row.of(List.of(Message.user("Peru's capital?"), Message.assistant("Lima")), "test");

        assertThat(GenerationTask.withoutReasoning(written, row)).isEqualTo(answer);
        assertThat(new TeacherProtocol.Answer(written, false, 0, 0)
                        .withReasoningApart()
                        .text())
                .isEqualTo(answer);
    }

    @Test
    void refusesOtherWeightsUnderTheBaseModelsName(TrainedCheckpoint trained) throws Exception {
        CatalogueModel other = new CatalogueModel(TinyModel.NAME, "file:///other", "0".repeat(64), null, null);
        FakeStepContext context = new FakeStepContext(folder)
                .withInput("checkpoint", trained.folder())
                .withModel(other);

        assertThatThrownBy(() -> context.run("evaluate", "{}"))
                .isInstanceOf(StepFailure.class)
                .hasMessageContaining("was trained on");
    }

    @Test
    void saysWhatACheckpointLacks(TrainedCheckpoint trained) throws Exception {
        Path checkpoint = Files.createDirectory(folder.resolve("checkpoint"));
        FakeStepContext context = new FakeStepContext(folder).withInput("checkpoint", checkpoint);
        assertThatThrownBy(() -> context.run("evaluate", "{}"))
                .isInstanceOf(StepFailure.class)
                .hasMessageContaining("base_model.json");

        Files.copy(trained.folder().resolve("base_model.json"), checkpoint.resolve("base_model.json"));
        assertThatThrownBy(() -> context.run("evaluate", "{}"))
                .isInstanceOf(StepFailure.class)
                .hasMessageContaining("no validation split");
    }

    @Test
    void workedExamplesNeverHoldTheQuestionAndAJudgeScoresBothAnswers(TrainedCheckpoint trained) throws Exception {
        Path rows = Files.writeString(folder.resolve("rows.csv"), """
                prompt,response
                What is <b>1000</b> + 29?,"$1,029.00"
                what is <b>1000</b> + 29 ?,1029
                What is 2 + 2?,4
                """);
        FakeStepContext context = new FakeStepContext(folder)
                .withInput("checkpoint", trained.folder())
                .withInput("dataset", rows);
        context.gateway.rules.put(
                "judge",
                question -> FakeGateway.says(
                        FakeGateway.lastTurn(question).startsWith("[reference answer]\n4\n")
                                ? "No idea."
                                : "{\"helpfulness\": 2, \"correctness\": 3, \"style\": 4, \"overall\": 5}"));
        String params =
                "{\"few_shot\": %d, \"max_dropped\": 0.5, \"max_new_tokens\": 12, \"metrics\": [\"numeric_match\"], "
                        + FakeGateway.JUDGE + "}";

        JsonNode result = context.run("evaluate", String.format(params, 1));

        Path report = context.output("report").folder();
        assertThat(Files.readAllLines(report.resolve("samples.jsonl")).stream()
                        .map(line -> Json.parse(line).at("/messages/1/content").asText()))
                .as("the worked example's answer")
                .satisfiesExactly(
                        first -> assertThat(first).isEqualTo("4"),
                        second -> assertThat(second).isEqualTo("4"),
                        third -> assertThat(third).contains("029"));
        assertThat(result.path("base_scores").fieldNames())
                .toIterable()
                .containsExactly("correctness", "helpfulness", "numeric_match", "overall", "style");
        assertThat(List.of(
                        result.at("/scores/style").asInt(),
                        result.at("/differences/style/samples").asInt(),
                        result.at("/differences/numeric_match/samples").asInt()))
                .containsExactly(4, 2, 3);
        assertThat(report.resolve("report.html"))
                .content()
                .contains("95% interval", "&lt;b&gt;1000")
                .doesNotContain("<b>");
        assertThatThrownBy(() -> context.run("evaluate", String.format(params, 2)))
                .hasMessageContaining("only 1 rows ask something other");
        assertThatThrownBy(() -> context.run("evaluate", "{\"max_new_tokens\": 1, " + FakeGateway.JUDGE + "}"))
                .hasMessageContainingAll("max_dropped", "no usable scores", "1 of 3");
    }
}
