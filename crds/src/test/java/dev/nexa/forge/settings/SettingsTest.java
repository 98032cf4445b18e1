package dev.nexa.forge.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.yaml.InvalidFileException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SettingsTest {
    @TempDir
    Path folder;

    private Settings withCopyOfTheBuiltInModel(String more) throws IOException {
        String model = "models:\n  - {name: %s, weights: 'file:///models/m.gguf', sha256: '%s', %s}\n"
                .formatted(Catalogue.SMOLLM2.name(), Catalogue.SMOLLM2.sha256(), more);
        return Settings.load(Files.writeString(folder.resolve("config.yaml"), model));
    }

    @Test
    void blamesTheCatalogueForItsOwnDefaults() {
        assertThatThrownBy(() -> withCopyOfTheBuiltInModel("trainDefaults: {lora_rnk: 4}"))
                .isInstanceOf(InvalidFileException.class)
                .hasMessageContainingAll(
                        "config.yaml:2: models[0]: trainDefaults", "lora_rnk", "did you mean 'lora_rank'?");
    }

    @Test
    void aStepsSettingsComeBeforeItsModelsWhichACopyKeeps() throws IOException {
        JobSpec job = JobSpecBuilder.builder()
                .uses("train")
                .params(Json.object().put("model", Catalogue.SMOLLM2.name()).put("epochs", 1))
                .build();
        JsonNode copied =
                new WorkValidator(withCopyOfTheBuiltInModel("").catalogue(), InputCheck.FORM).effectiveParams(job);
        assertThat(copied.path("learning_rate").asDouble()).isEqualTo(0.001);
        JsonNode own = new WorkValidator(
                        withCopyOfTheBuiltInModel("trainDefaults: {epochs: 9, lora_rank: 4}")
                                .catalogue(),
                        InputCheck.FORM)
                .effectiveParams(job);
        assertThat(List.of(own.path("epochs").asInt(), own.path("lora_rank").asInt()))
                .containsExactly(1, 4);
    }

    @Test
    void anOutsideTeacherCanBeTheDefaultAndCannotBeTrained() throws IOException {
        Catalogue catalogue = load("defaultTeacher: big\nteachers: [{name: big, url: 'https://models.example/v1'}]")
                .catalogue();
        WorkValidator validator = new WorkValidator(catalogue, InputCheck.FORM);

        assertThat(validator
                        .effectiveParams(job("generate", "{\"size\": 1}"))
                        .path("teacher")
                        .asText())
                .isEqualTo("big");
        assertThat(validator.check(job("train", "{\"model\": \"big\"}")).toString())
                .contains("can only be a teacher or a judge");
        assertThat(Json.CAMEL.valueToTree(catalogue.models()).toString()).doesNotContain("models.example");
    }

    @Test
    void aTeacherAtTheTenantsOwnEndpointNeedsANameButNoEntry() {
        WorkValidator validator = new WorkValidator(Catalogue.BUILT_IN, InputCheck.FORM);
        String endpoint = "\"size\": 1, \"teacher_endpoint\": {\"url\": \"https://models.example/v1\"}";

        assertThat(validator.check(job("generate", "{\"teacher\": \"mine\", " + endpoint + "}")))
                .isEmpty();
        assertThat(validator.check(job("generate", "{" + endpoint + "}")).toString())
                .contains("needs 'teacher'");
        assertThat(validator
                        .check(job("generate", "{\"teacher\": \"mine\", \"size\": 1}"))
                        .toString())
                .contains("unknown model 'mine'");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
    defaultTeacher: nobody | unknown model 'nobody'
    teachers: [{name: smollm2-135m-instruct, url: "https://models.example"}] | is also named
    teachers: [{name: big, url: "https://models.example", keyVariable: API_KEY}] | FORGE_TEACHER_
    teachers: [{name: big, url: models.example}] | must start with https://
    """)
    void refusesTeachersThatCannotWork(String yaml, String cause) {
        assertThatThrownBy(() -> load(yaml))
                .isInstanceOf(InvalidFileException.class)
                .hasMessageContaining(cause);
    }

    private Settings load(String yaml) throws IOException {
        return Settings.load(Files.writeString(folder.resolve("config.yaml"), yaml));
    }

    private static JobSpec job(String uses, String params) {
        return JobSpecBuilder.builder().uses(uses).params(Json.parse(params)).build();
    }
}
