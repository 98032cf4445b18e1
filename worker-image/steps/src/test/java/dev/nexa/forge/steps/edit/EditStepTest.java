package dev.nexa.forge.steps.edit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.datasets.DatasetReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EditStepTest {
    @TempDir
    Path root;

    private FakeStepContext context;

    @BeforeEach
    void write() throws Exception {
        context = new FakeStepContext(root)
                .withInput(
                        "dataset",
                        Files.writeString(
                                root.resolve("data.csv"), "question,answer,id\nA,1,a\nB,2,b\nC,,c\nD,,d\nE,5,e\n"));
    }

    @Test
    void correctsAndDropsAndKeepsTheRest() throws Exception {
        JsonNode result = edit("{'drop': [2], 'drop_flagged': ['missing_answer'], 'corrections': ["
                + "{'row': 3, 'turn': 2, 'content': '3'}, {'row': 5, 'turn': 1, 'content': 'Ask ada@example.com'}]}");

        assertThat(result.at("/data/dropped").toString()).isEqualTo("{\"chosen\":1,\"missing_answer\":1}");
        assertThat(DatasetReader.of(context.output("dataset").folder(), null).readAll(context::log))
                .extracting(row -> String.join(
                        "|",
                        row.source(),
                        row.prompt().get(0).content(),
                        row.answer(),
                        row.extras().columns().path("id").asText(),
                        row.flags().stream().map(flag -> flag.kind().label()).collect(Collectors.joining())))
                .containsExactly(
                        "data.csv line 2|A|1|a|",
                        "data.csv line 4|C|3|c|",
                        "data.csv line 6|Ask ada@example.com|5|e|personal_data");
    }

    @Test
    void aCorrectedRowIsDroppedForAFlagThatItStillHas() throws Exception {
        JsonNode result = edit("{'drop_flagged': ['missing_answer', 'broken_encoding'], 'corrections': ["
                + "{'row': 3, 'turn': 1, 'content': 'C?'}, {'row': 1, 'turn': 1, 'content': 'caf\uFFFD'}]}");

        assertThat(result.at("/data/dropped").toString()).isEqualTo("{\"broken_encoding\":1,\"missing_answer\":2}");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            {'drop': [6]}                                                        | there is no row 6
            {'drop': [1, 2, 3, 4, 5]}                                            | no row would be left
            {'drop_flagged': ['secrets']}                                        | did you mean
            {'corrections': [{'row': 1, 'turn': 3, 'content': 'x'}]}             | row 1 has no turn 3
            {'drop': [1], 'corrections': [{'row': 1, 'turn': 1, 'content': 'x'}]} | both corrected and dropped
            """)
    void anEditThatCannotApplyFails(String params, String cause) {
        assertThatThrownBy(() -> edit(params)).hasMessageContaining(cause);
    }

    private JsonNode edit(String params) throws Exception {
        return context.run("edit", params.replace('\'', '"'));
    }
}
