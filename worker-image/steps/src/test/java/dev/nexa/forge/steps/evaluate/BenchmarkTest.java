package dev.nexa.forge.steps.evaluate;

import static dev.nexa.forge.steps.evaluate.Evaluations.samples;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.train.TrainedCheckpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The rows here are our own, in the benchmarks' layouts. */
@ExtendWith(TrainedCheckpoint.Shared.class)
class BenchmarkTest {
    @TempDir
    Path folder;

    private FakeStepContext with(TrainedCheckpoint trained, String rows) throws IOException {
        return new FakeStepContext(folder)
                .withInput("checkpoint", trained.folder())
                .withInput("dataset", Files.writeString(folder.resolve("rows.jsonl"), rows));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            It costs $1,029.00.      | 1029
            3 + 4 = 7 #### 1,029 (8) | 1029
            So 10-3                  | 3
            It fell to -$5           | -5
            About .5                 | 0.5
            In order: 1,2,34         | 34
            It costs $29.00.         | #### 29
            It is −3                 | -3
            So 2/8                   | 0.25
            Take 1½                  | 1.5
            $-\\dfrac{3}{4}$         | -0.75
            About 2.5 × 10⁷          | 25,000,000
            At 04:30 p.m.            | 4:30
            Pages 3–4                | 4
            """)
    void findsTheNumberThatAnAnswerEndsOn(String text, String number) {
        assertThat(matches(text, number)).isTrue();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            1/4        | 3/4
            9:30       | 4:30
            4:30 am    | 4:30 PM
            3          | −3
            3          | –3
            1 1/2      | 1/2
            \\frac{1}{4} | 4
            2024-01-05 | 2023-01-05
            1/5/2024   | 2/5/2024
            2^3        | 3
            10²        | 102
            1e3        | 3
            1/0        | 2/0
            """)
    void aPartOfANumberIsNoMatch(String text, String number) {
        assertThat(matches(text, number)).isFalse();
        assertThat(matches(text, text)).isTrue();
    }

    private static boolean matches(String text, String number) {
        return FinalNumber.in(text).orElseThrow().matches(FinalNumber.in(number).orElseThrow());
    }

    @Test
    void mmluTakesTheLikeliestLetter(TrainedCheckpoint trained) throws Exception {
        String row =
                "{\"question\": \"Which is a fruit?\", \"subject\": \"food\", \"choices\": [\"apple\", \"chair\", 3, \"rain\"], \"answer\": %s}\n";
        FakeStepContext context = with(
                trained,
                Stream.of("0", "\"B\"", "\"2\"", "\"d\"").map(row::formatted).collect(Collectors.joining()));
        JsonNode result = context.run("evaluate", "{\"benchmark\": \"mmlu\"}");
        assertThat(result.at("/scores/accuracy").asDouble())
                .as("one of four keys is the model's choice")
                .isEqualTo(0.25);
        assertThat(samples(context))
                .extracting(sample -> sample.path("expected").asText())
                .containsExactly("A", "B", "C", "D");
        assertThat(samples(context).get(0).at("/messages/0/content").asText())
                .contains("fruit?\nA. apple\nB. chair\nC. 3\nD. rain\n");

        Files.writeString(context.input("dataset").folder().resolve("rows.jsonl"), row.formatted("4"));
        assertThatThrownBy(() -> context.run("evaluate", "{\"benchmark\": \"mmlu\"}"))
                .isInstanceOf(StepFailure.class)
                .hasMessageContainingAll("line 1", "'answer' is '4'");
    }
}
