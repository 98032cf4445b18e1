package dev.nexa.forge.steps.train;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TrainObjectivesTest {
    private static final Map<String, String> ROWS = Map.of(
            "sft", "prompt,response\nI lost my card.,card_desk\nThe parcel is late.,parcel_desk\n",
            "dpo",
                    "prompt,chosen,rejected\nI lost my card.,card_desk,no idea\nThe parcel is late.,parcel_desk,go away\n",
            "kto",
                    "prompt,completion,label\nI lost my card.,card_desk,true\nIt is late.,parcel_desk,true\nIt is late.,go away,false\n",
            "text", "text\nCards are replaced in five days.\nParcels are sent on weekdays.\n");

    @TempDir
    Path folder;

    private FakeStepContext context(String rows) throws IOException {
        return new FakeStepContext(Files.createTempDirectory(folder, "step"))
                .withInput("dataset", Files.writeString(folder.resolve("rows.csv"), rows));
    }

    private static String params(String objective, String more) {
        return "{'model': 'tiny', 'objective': '%s' %s}"
                .formatted(objective, more)
                .replace('\'', '"');
    }

    private static JsonNode metrics(FakeStepContext context) {
        return JsonFiles.read(context.output("checkpoint").folder().resolve("metrics.json"));
    }

    @ParameterizedTest
    @CsvSource({"dpo, dpo, 2", "kto, kto, 3", "kto, dpo, 2"})
    void preferencesAreLearnedWithTheirDefaults(String objective, String rows, int count) throws Exception {
        FakeStepContext context = context(ROWS.get(rows));

        JsonNode result = context.run("train", params(objective, ", 'batch_size': 4, 'epochs': 10"));

        JsonNode metrics = metrics(context);
        assertThat(result.path("rows_trained").asInt()).isEqualTo(count);
        assertThat(metrics.at("/settings/learning_rate").asDouble())
                .as("a tenth of the model's")
                .isEqualTo(1e-4);
        assertThat(metrics.at("/steps/0/rewards/margin").asDouble(1)).isCloseTo(0, within(1e-4));
        assertThat(metrics.at("/steps/9/rewards/margin").asDouble()).isGreaterThan(0.1);
        assertThat(metrics.at("/steps/9/rewards/accuracy").asDouble()).isEqualTo(1);
        assertThat(context.log).anyMatch(line -> line.matches("Step 10 of 10: .*reward margin.*reward accuracy.*"));
    }

    @ParameterizedTest
    @CsvSource({"sft, text", "dpo, sft", "dpo, kto", "dpo, text", "kto, sft", "text, sft", "text, dpo"})
    void rowsOfAnotherObjectiveFailAndNameIt(String objective, String fitting) {
        assertThatThrownBy(() -> context(ROWS.get(fitting)).run("train", params(objective, "")))
                .isInstanceOf(StepFailure.class)
                .hasMessageContainingAll("rows.csv line 2", "Such rows fit `objective: " + fitting + "`");
    }

    @Test
    void aFewMisfitsAndTiesAreCounted() throws Exception {
        JsonNode result = context(ROWS.get("dpo") + "No pair,a,\nA tie,a,a\n")
                .run("train", params("dpo", ", 'epochs': 1, 'max_dropped': 0.3"));

        assertThat(result.path("rows_dropped")).isEqualTo(Json.parse("{\"missing_rejected\": 1, \"tie\": 1}"));
    }

    @Test
    void supervisedTrainingSaysThatItIgnoresRejectedAnswers() throws Exception {
        assertThat(context(ROWS.get("dpo"))
                        .run("train", params("sft", ", 'epochs': 1"))
                        .at("/data/notes")
                        .toString())
                .contains("`objective: dpo` also learns from the rejected ones");
    }

    @Test
    void ktoNeedsBothLabels() {
        assertThatThrownBy(
                        () -> context(ROWS.get("kto").replace("false", "true")).run("train", params("kto", "")))
                .hasMessageContaining("all 3 to train on are good");
    }

    @Test
    void documentsAreLearnedWholeHoweverLong() throws Exception {
        Path documents = Files.createDirectory(folder.resolve("documents"));
        String policy =
                "Cards are replaced in five days.\nThat is free. ".repeat(5).strip();
        Files.writeString(documents.resolve("policy.txt"), policy);
        Files.writeString(documents.resolve("guide.md"), "# Parcels\n\nThey go on weekdays.\n");
        FakeStepContext context = new FakeStepContext(folder.resolve("step")).withInput("dataset", documents);

        JsonNode result = context.run("train", params("text", ", 'epochs': 1, 'max_length': 64"));

        assertThat(result.path("rows_trained").asInt()).isEqualTo(2);
        // A token is a byte. Each text ends with one more, and each of three further windows repeats one.
        assertThat(metrics(context).path("tokens").asInt())
                .isEqualTo(policy.length() + "Parcels\n\nThey go on weekdays.".length() + 2 + 3);
    }

    @Test
    void aTextColumnIsFoundBesideOthers() throws Exception {
        JsonNode result =
                context("text,author\nCards are free.,A. Clerk\n").run("train", params("text", ", 'epochs': 1"));

        assertThat(result.path("rows_trained").asInt()).isEqualTo(1);
        assertThat(result.path("data").toString()).contains("author");
    }

    @Test
    @ExtendWith(TrainedCheckpoint.Shared.class)
    void aStudentLearnsFromItsTeachersDistribution(TrainedCheckpoint teacher) throws Exception {
        FakeStepContext taught = context(ROWS.get("sft")).withStoredModel("teacher@1", teacher.folder());
        FakeStepContext selfTaught = context(ROWS.get("sft"));

        taught.run("train", params("distill", ", 'teacher': 'teacher@1', 'ce_weight': 0, 'epochs': 10"));
        selfTaught.run("train", params("distill", ", 'teacher': 'tiny', 'ce_weight': 0, 'epochs': 1"));

        assertThat(metrics(selfTaught).at("/steps/0/loss").asDouble(1)).isCloseTo(0, within(1e-4));
        assertThat(metrics(taught).at("/steps/9/loss").asDouble(1e9))
                .isLessThan(metrics(taught).at("/steps/0/loss").asDouble() / 2);
    }

    @Test
    void theDistillStagesTeacherAlsoTeachesItsStudent() throws Exception {
        FakeStepContext context = context("prompt\nI lost my card.\nThe parcel is late.\n");

        context.run(
                "distill",
                "{'teacher': 'tiny', 'validation_fraction': 0, 'student_model': 'tiny', 'student_params': {'objective': 'distill', 'epochs': 1}}"
                        .replace('\'', '"'));

        assertThat(metrics(context).at("/settings/teacher").asText()).isEqualTo("tiny");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '"',
            value = {
                "distill | | needs a 'teacher'",
                "sft | , 'teacher': 'tiny' | 'teacher', 'temperature' and 'ce_weight' need",
                "text | , 'beta': 0.1 | 'beta' needs",
                "text | , 'method': 'head' | takes no 'objective'"
            })
    void aSettingThatWouldDoNothingIsRefused(String objective, String more, String message) {
        assertThatThrownBy(() -> Stages.TRAIN.read(Json.parse(params(objective, more == null ? "" : more))))
                .hasMessageContaining(message);
    }
}
