package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.sdk.Results;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SdkResultsTest {
    private static List<String> fields(Class<?> record) {
        return Schema.SNAKE.fields(record).stream()
                .map(field -> field.name() + (field.component().getType().isPrimitive() ? ":" + field.type() : ""))
                .toList();
    }

    @ParameterizedTest
    @CsvSource({
        "Generated, steps.generate.GenerateStep$Result",
        "Audited, steps.audit.AuditStep$Result",
        "Distilled, steps.distill.DistillStep$Result",
        "Trained, steps.train.TrainOutput$Result",
        "Evaluated, steps.evaluate.EvaluateStep$Result",
        "Difference, steps.evaluate.Comparison$Difference",
        "Deployed, agent.DeployStep$Result"
    })
    void theSdkHasEachFieldThatAStageReports(String typed, String reported) throws ClassNotFoundException {
        assertThat(fields(Class.forName(Results.class.getName() + "$" + typed)))
                .isEqualTo(fields(Class.forName("dev.nexa.forge." + reported)));
    }
}
