package dev.nexa.forge.sdk;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.ModelFields;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.testkit.Checkout;
import dev.nexa.forge.testkit.GeneratedFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

/** Both SDKs follow the stages' definitions. */
class GeneratedSourcesTest {
    private static final String PYTHON_STAGES = "sdk/python/src/nexa_forge/dsl/stages.py";
    private static final String MARKER = "# The rest of this file is generated from the stages' definitions.\n";

    @Test
    void resultsHaveTheFieldsThatTheStagesReport() throws IOException {
        GeneratedFiles.assertCurrent("sdk/java/src/main/java/dev/nexa/forge/sdk/Results.java", ResultsSource.text());
    }

    record Grown(String id, @Nullable String note, int rows) {
        Grown(String id) {
            this(id, null, 0);
        }
    }

    @Test
    void aResultThatHasGrownKeepsItsOldConstructor() {
        assertThat(ResultsSource.record(Grown.class, "Copy")).isEqualToIgnoringWhitespace("""
                public record Copy(String id, @Nullable String note, int rows) {
                    public Copy(String id) { this(id, null, 0); }
                }""");
    }

    @Test
    void thePythonDslHasEveryStageWithFixedPorts() throws IOException {
        String source = Files.readString(Checkout.path(PYTHON_STAGES));
        assertThat(source).contains(MARKER);
        GeneratedFiles.assertCurrent(
                PYTHON_STAGES,
                source.substring(0, source.indexOf(MARKER))
                        + MARKER
                        + Stages.ALL.stream()
                                .filter(stage -> !stage.hasOpenPorts())
                                .map(GeneratedSourcesTest::python)
                                .collect(Collectors.joining()));
    }

    /** Trailing commas fix the layout, so ruff leaves it as it is. */
    private static String python(Stage<?> stage) {
        String inputs = stage.inputs().stream()
                .map(port -> "        \"%s\": \"%s\",\n"
                        .formatted(port.name(), port.type().label()))
                .collect(Collectors.joining());
        String outputs =
                stage.outputs().stream().map(port -> '"' + port.name() + '"').collect(Collectors.joining(", "));
        String models = ModelFields.of(stage, Json.object()).stream()
                .filter(field -> stage.input(field.name()).isPresent())
                .map(field -> "\"%s\",".formatted(field.name()))
                .collect(Collectors.joining(" "));
        return "%1$s = Stage(\n    \"%1$s\",\n    {%2$s},\n    (%3$s),\n%4$s)\n"
                .formatted(
                        stage.name(),
                        inputs.isEmpty() ? "" : "\n" + inputs + "    ",
                        stage.outputs().size() == 1 ? outputs + "," : outputs,
                        models.isEmpty() ? "" : "    models=(" + models + "),\n");
    }
}
