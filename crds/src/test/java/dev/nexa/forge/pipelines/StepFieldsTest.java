package dev.nexa.forge.pipelines;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.resources.StepSpecBuilder;
import dev.nexa.forge.resources.StepWork;
import dev.nexa.forge.schema.Field;
import dev.nexa.forge.schema.Records;
import dev.nexa.forge.schema.Schema;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** The API server's and the Python SDK's tests pass the same sample through REST and the DSL. */
class StepFieldsTest {
    /** These give a pipeline its structure, and have their own syntax in REST and in the DSLs. */
    private static final Set<String> STRUCTURE = Set.of(
            "id",
            "uses",
            "in",
            "params",
            "after",
            "when",
            "backend",
            "forEach",
            "pipeline",
            "onSuccess",
            "onFailure",
            "fallback",
            "variants");

    private static ObjectNode sample() throws IOException {
        return (ObjectNode) Json.parse(Files.readString(Path.of("src/test/resources/step-fields.json")));
    }

    private static List<String> names(Class<?> record) {
        return Schema.CAMEL.fields(record).stream().map(Field::name).toList();
    }

    @Test
    void theSampleHasEveryOption() throws IOException {
        assertThat(sample().fieldNames())
                .toIterable()
                .as("give a new field a value in step-fields.json")
                .containsExactlyInAnyOrderElementsOf(names(StepSpec.class).stream()
                        .filter(name -> !STRUCTURE.contains(name))
                        .toList());
    }

    @Test
    void everyFieldOfAStepReachesItsJob() throws IOException {
        ObjectNode fields = sample().put("uses", "command");
        fields.setAll((ObjectNode) Json.parse("""
                {"in": {"rows": "ds_1"}, "params": {"command": ["x"]}, "pipeline": {"name": "inner", "version": "v1"},
                 "forEach": {"items": [1], "parallelism": 2, "tolerate": 1}}
                """));
        StepSpec step = Schema.CAMEL.read(fields.deepCopy().put("id", "a"), StepSpec.class);

        ObjectNode job = Json.CAMEL.valueToTree(StepJobs.of(step, reference -> Optional.empty()));
        job.remove("cancel");
        assertThat(Json.canonical(job)).isEqualTo(Json.canonical(fields));
    }

    @Test
    void everyFieldOfAHandlerOrVariantReachesItsStep() throws IOException {
        ObjectNode fields = sample().put("uses", "command");
        fields.setAll((ObjectNode) Json.parse("""
                {"in": {"rows": "ds_1"}, "params": {"command": ["x"]}, "pipeline": {"name": "inner"}}
                """));
        fields.retain(names(StepWork.class));
        assertThat(fields.size()).isEqualTo(names(StepWork.class).size());
        StepWork work = Schema.CAMEL.read(fields, StepWork.class);
        StepSpec bare = StepSpecBuilder.builder().id("a").uses("command").build();

        String expected = Json.canonical(fields.put("id", "a"));
        assertThat(Json.canonical(Json.CAMEL.valueToTree(work.asStep("a")))).isEqualTo(expected);
        assertThat(Json.canonical(Json.CAMEL.valueToTree(work.over(bare)))).isEqualTo(expected);
    }

    record Longer(String uses, String forgotten) {}

    @Test
    void aFieldThatTheTargetLacksIsAnErrorEvenWithoutAValue() {
        assertThatThrownBy(() -> Records.copy(new Longer("command", null), JobSpec.class, Set.of()))
                .hasMessage("Longer.forgotten would be lost, because JobSpec has no such field");
        assertThat(Records.copy(new Longer("command", "x"), JobSpec.class, Set.of("forgotten"))
                        .uses())
                .isEqualTo("command");
    }
}
