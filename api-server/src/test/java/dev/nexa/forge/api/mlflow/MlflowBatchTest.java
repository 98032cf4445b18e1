package dev.nexa.forge.api.mlflow;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MlflowBatchTest {
    private final MlflowBatch batch = new MlflowBatch("step.", Instant.EPOCH);

    @Test
    void namesThatMustChangeStayDistinctAndWhatIsCutSaysSo() {
        Stream.of("a?", "a!", "a_", "x".repeat(300) + 1, "x".repeat(300) + 2)
                .forEach(name -> batch.param(name, "😀".repeat(4000)));
        IntStream.range(0, 1002).forEach(index -> batch.metric("m" + index, 0, index));

        assertThat(texts("params", "key"))
                .hasSize(5)
                .doesNotHaveDuplicates()
                .allMatch(key -> key.matches("[-.\\w]{1,250}"));
        assertThat(texts("params", "value"))
                .allMatch(value -> value.length() <= 5000 && value.endsWith("😀… (cut from 8000 characters)"));
        assertThat(texts("metrics", "key")).hasSize(1000);
        assertThat(texts("tags", "value")).singleElement().asString().startsWith("2 values");
    }

    @Test
    void aLongTrainingIsThinnedButKeepsItsLastStepAndItsValidations() throws IOException {
        ObjectNode file = Json.object();
        file.putObject("calibration").put("steps", 1);
        IntStream.rangeClosed(1, 20_002)
                .forEach(step -> file.withArrayProperty("steps")
                        .addObject()
                        .put("step", step)
                        .put("loss", 1.0 / step));
        file.withObject("/steps/0").put("validation_loss", 2);
        file.putObject("settings").put("epochs", 3);

        TrainingMetrics.read(new ByteArrayInputStream(file.toString().getBytes(UTF_8)), 20_002)
                .addTo(batch);

        assertThat(texts("metrics", "step"))
                .hasSize(6667 + 3)
                .contains("1", "3", "20002")
                .doesNotContain("2");
        assertThat(texts("metrics", "key")).containsOnlyOnce("step.eval_loss");
        assertThat(texts("params", "key")).containsExactly("step.settings.epochs");
        assertThat(texts("tags", "value")).singleElement().asString().startsWith("One step in 3");
    }

    private List<String> texts(String kind, String field) {
        return batch.entries().get(kind).stream()
                .map(entry -> entry.path(field).asText())
                .toList();
    }
}
