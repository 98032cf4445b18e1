package dev.nexa.forge.operator.runs;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.When;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SkipMessageTest {
    private static final JsonNode SCOPE = Json.parse("""
            {"params": {"least": 0.4, "mode": "fast", "go": false},
             "steps": {"a": {"result": {"scores": {"f1": 0.25}, "base_scores": {"f1": 0.5}}},
                       "b": {"result": {"scores": {"f1": 0.1}, "base_scores": {"f1": 0.2}, "baseline_model": "old"}},
                       "c": {"result": {"rows": 3}}}}
            """);

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            steps.a.result.scores.f1 > steps.a.result.base_scores.f1 | the tuned model's f1 in step 'a' (0.25) is not above the base model's f1 in step 'a' (0.5)
            steps.b.result.base_scores.f1 >= params.least            | the baseline's f1 in step 'b' (0.2) is below the parameter least (0.4)
            steps.c.result.rows<=-2                                  | rows in step 'c' (3) is above -2
            params.mode == "fine"                                    | params.mode == "fine"
            params.go == true                                        | params.go == true (params.go is false)
            steps.a.result.scores.f1 * 2.0 < steps.b.result.scores.f1 | steps.a.result.scores.f1 * 2.0 < steps.b.result.scores.f1 (steps.a.result.scores.f1 is 0.25, steps.b.result.scores.f1 is 0.1)
            """)
    void saysWhichValueFellShort(String condition, String why) {
        When when = When.compile(condition);

        assertThat(when.holds(SCOPE)).isFalse();
        assertThat(SkipMessage.of(condition, when, SCOPE)).isEqualTo("its condition is false: " + why);
    }
}
